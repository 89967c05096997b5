import { mkdirSync } from "node:fs";
import { join } from "node:path";
import type { Config } from "../../project/config/schema.ts";
import { writeShim } from "../../suite/runner/programs.ts";
import { shellQuote } from "../../system/text/quoting.ts";

/**
 * Writes a command into `folder` that stands for the project's package manager, in `setup` and in the scripts that call
 * it. On first use it picks the installed one if that fits the project, or else fetches one with corepack or npm.
 */
export function writePackageManager(
  folder: string,
  { name, version, isPinned }: NonNullable<Config["packageManager"]>,
  path: string,
  home: string,
): void {
  const major = version.split(".", 1)[0];
  const isBerry = name === "yarn" && major !== "1";
  const mustMatch = name === "yarn" ? isPinned || !isBerry : isPinned && name === "pnpm";
  const fitting = mustMatch ? `${major}.*` : isBerry ? "[2-9].*" : "[0-9]*";
  const fetchedName = isBerry ? "@yarnpkg/cli-dist" : name;
  // Bun is a stub until its install script has run, and npm 12 runs only the scripts that the manifest allows.
  const manifest = JSON.stringify({ allowScripts: { [fetchedName]: true } });
  const script = `state=${shellQuote(join(home, ".package-managers"))}
export COREPACK_HOME="$state/corepack" COREPACK_ENABLE_DOWNLOAD_PROMPT=0 COREPACK_ENABLE_AUTO_PIN=0
${name === "pnpm" ? PNPM_SETTINGS : ""}
installed() { "$(PATH=${shellQuote(path)} command -v ${name})" "$@"; }
pinned() { ${isPinned ? `corepack ${name} "$@"` : "false"}; }
fetched() { "$state/node_modules/.bin/${name}" "$@"; }
fits() { case $("$1" --version 2>/dev/null </dev/null) in ${fitting}) way=$1;; *) false;; esac; }
fetch() {
  mkdir -p "$state" && echo ${shellQuote(manifest)} >"$state/package.json" &&
    npm install --silent --no-save --prefix "$state" ${shellQuote(`${fetchedName}@${version}`)} >&2
}
way=$(cat "$state/chosen" 2>/dev/null)
if [ -z "$way" ]; then
  if fits installed || fits pinned || { fetch && fits fetched; }; then (echo "$way" >"$state/chosen") 2>/dev/null
  elif PATH=${shellQuote(path)} command -v ${name} >/dev/null; then way=installed
  else echo "${name}: command not found" >&2; exit 127
  fi
fi
"$way" "$@"`;
  mkdirSync(folder, { recursive: true });
  writeShim(folder, name, script);
}

// Confined, pnpm cannot link from HOME, and would put a whole store into each copy. And before a script, it must not
// install again what `setup` had to leave out.
const PNPM_SETTINGS = `export npm_config_store_dir="$HOME/.pnpm-store" pnpm_config_store_dir="$HOME/.pnpm-store"
export pnpm_config_verify_deps_before_run=false`;
