# Completion of epic for fish.
function __epic_candidates
    for candidate in (epic completion fish --line (commandline --current-process --cut-at-cursor) 2>/dev/null)
        if test "$candidate" = '<files>'
            __fish_complete_path (commandline --current-token)
        else
            printf '%s\n' $candidate
        end
    end
end

complete --command epic --no-files --arguments '(__epic_candidates)'
