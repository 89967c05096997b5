# Completion for mapmend. In ~/.bashrc: eval "$(mapmend completion bash)"
_mapmend() {
  local word typed=${COMP_WORDS[COMP_CWORD]}
  COMPREPLY=()
  while IFS=$'\t' read -r word _; do
    COMPREPLY+=("$word")
  done < <(mapmend __complete -- "${COMP_WORDS[@]:1:COMP_CWORD-1}" "${typed#=}" 2>/dev/null)
}
complete -o default -F _mapmend mapmend
