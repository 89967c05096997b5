#compdef mapmend
# Completion for mapmend. In ~/.zshrc, after compinit: eval "$(mapmend completion zsh)"
_mapmend() {
  local -a found
  found=(${(f)"$(mapmend __complete -- "${(@)words[2,CURRENT]}" 2>/dev/null)"})
  found=("${(@)${(@)found%$'\t'}/$'\t'/:}")
  if [[ -n $found ]]; then _describe mapmend found; else _files; fi
}
# From a file on $fpath, this script is itself the function.
if [[ $funcstack[1] == _mapmend ]]; then _mapmend; else compdef _mapmend mapmend; fi
