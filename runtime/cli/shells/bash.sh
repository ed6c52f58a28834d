# shellcheck shell=bash
# Completion of epic for bash.
_epic() {
  local candidate
  COMPREPLY=()
  while IFS= read -r candidate; do
    if [[ $candidate == '<files>' ]]; then
      compopt -o filenames 2>/dev/null
      mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -f -- "$2")
    else
      [[ $candidate == *= ]] && compopt -o nospace 2>/dev/null
      # A scenario's name may hold anything, and must arrive on the command line as one word of text.
      printf -v candidate %q "$candidate"
      COMPREPLY+=("$candidate")
    fi
  done < <("${1/#\~\//$HOME/}" completion bash --line "${COMP_LINE:0:COMP_POINT}" 2>/dev/null)
}
complete -F _epic epic
