#compdef epic
# Completion of epic for zsh.
_epic() {
  local candidate
  for candidate in ${(f)"$(${~words[1]} completion zsh --line "${words[1,CURRENT-1]} $PREFIX" 2>/dev/null)"}; do
    case $candidate in
      '<files>') _files ;;
      *=) compadd -S '' -- $candidate ;;
      *) compadd -- $candidate ;;
    esac
  done
}

if [[ $funcstack[1] == _epic ]]; then
  _epic "$@"
else
  compdef _epic epic
fi
