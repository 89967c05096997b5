import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { temporaryFolder } from "./project.ts";

const SHELL_HELPERS = `
field() { sed -n "s/^ *\\"$1\\": \\"\\(.*\\)\\",\\{0,1\\}$/\\1/p" "$MAPMEND_TASK" | head -1; }
claim() { printf '{"outcome":"%s","summary":"%s","importance":%s}' "$1" "\${2:-Scripted.}" "\${3:-1}" > "$MAPMEND_RESULT"; }
commit() { git add -A && git commit -qm "$1"; }
replace() { local text; text=$(cat "$1"; echo .); [[ $text == *"$2"* ]] || { echo "$1 lacks $2" >&2; exit 9; }; text=\${text//"$2"/"$3"}; printf %s "\${text%.}" > "$1"; }
tool() { node "$(dirname "$0")/call-tool.cjs" "$1"; }
test_file=$(field file)
`;

/** An agent that runs the shell script listed under its test's name or, if it is no mapper, its role. */
export function agentScript(scripts, prelude = "") {
  const cases = Object.entries(scripts).map(([name, script]) => `'${name}')\n${script}\n;;`);
  const body = `role=$(field role)\ncase $([ $role = mapper ] && field name || echo $role) in\n${cases.join("\n")}\n*) claim unchanged;;\nesac\n`;
  return `#!/usr/bin/env bash\n${SHELL_HELPERS}\n${prelude}\n${body}`;
}

/** The config for a `command` agent of those scripts, which lies outside the project. */
export function scriptedAgent(scripts, prelude) {
  const file = join(temporaryFolder("agent"), "agent.sh");
  writeFileSync(file, agentScript(scripts, prelude), { mode: 0o755 });
  copyFileSync(join(import.meta.dirname, "call-tool.cjs"), join(file, "../call-tool.cjs"));
  return { name: "command", command: [file] };
}
