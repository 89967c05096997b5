import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { Config } from "../../project/config/schema.ts";
import type { Env } from "../../system/process/environment.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { probeScript } from "../execute/probe.ts";
import { startLine } from "./start-line.ts";

/** `env` with the programs in `shims`, and the commands of the project's dependencies, first on its PATH. */
export function withPrograms(env: Env, shims: string, root: string, scope?: string): Env {
  return { ...env, PATH: [shims, withDependencies(env, root, scope).PATH].join(delimiter) };
}

export function withDependencies(env: Env, root: string, scope = ""): Env {
  const folders = [...new Set([scope, ""])].flatMap((folder) => [
    join(root, folder, "node_modules/.bin"),
    join(root, folder, ".venv/bin"),
  ]);
  return { ...env, PATH: [...folders, env.PATH].join(delimiter) };
}

/** Writes one command for each program into `folder`. They start the files under `root`, executable or not. */
export function writeShims(folder: string, root: string, config: Pick<Config, "bin" | "launchNames">): void {
  mkdirSync(folder, { recursive: true });
  for (const [name, target] of Object.entries(config.bin))
    writeShim(folder, name, `${probeScript(name)}\n${startLine(name, target, root, join(folder, ".links"))}`);
  if (!("npx" in config.bin)) writeShim(folder, "npx", npxScript(folder, config));
}

export function writeShim(folder: string, name: string, script: string): void {
  const [file, text] = [join(folder, name), `#!/bin/sh\n${script}\n`];
  // An unchanged shim is not rewritten, because overwriting makes some file systems flush to disk.
  if (!existsSync(file) || readFileSync(file, "utf8") !== text) writeFileSync(file, text, { mode: 0o755 });
}

/** The real npx would fetch a published version of a program, and test that. Any other call reaches it unchanged. */
function npxScript(folder: string, { bin, launchNames = {} }: Pick<Config, "bin" | "launchNames">): string {
  const packages = Object.entries(launchNames).flatMap(([key, name]) =>
    key.startsWith("npm:") ? [[key.slice(4), name]] : [],
  );
  const cases = [...Object.keys(bin).map((name) => [name, name]), ...packages].map(([spec = "", name = ""]) => {
    const quoted = shellQuote(spec);
    return `    ${quoted}|${quoted}@*) shift $count; exec ${shellQuote(join(folder, name))} "$@";;`;
  });
  // The `# mapmend npx` line keeps two such shims on one PATH from calling each other, as when an agent runs mapmend.
  return `# mapmend npx
count=0
for word; do
  count=$((count + 1))
  case $word in
    -y|--yes|--no|--no-install|-q|--quiet|--) ;;
${cases.join("\n")}
    *) break;;
  esac
done
IFS=${delimiter}
for folder in $PATH; do
  [ ! -x "$folder/npx" ] || grep -qs '^# mapmend npx' "$folder/npx" || exec "$folder/npx" "$@"
done
echo "npx: command not found" >&2
exit 127`;
}
