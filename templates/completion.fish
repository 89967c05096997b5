# Completion for mapmend. In ~/.config/fish/config.fish: mapmend completion fish | source
function __mapmend_complete
    set -l typed (commandline --current-token --cut-at-cursor)
    mapmend __complete -- (commandline --current-process --tokenize --cut-at-cursor)[2..] "$typed" 2>/dev/null
end
complete --command mapmend --no-files --arguments '(__mapmend_complete)'
