import { closeSync, existsSync, mkdirSync, openSync, readFileSync, readSync, statSync, writeFileSync } from "node:fs";
import { delimiter, extname, join, resolve } from "node:path";
import type { Config } from "../../project/config/schema.ts";
import type { Env } from "../../system/process/environment.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { PROBE_SCRIPT } from "../testkit/probe.ts";

const INTERPRETERS: Record<string, string> = {
  ".bash": "bash",
  ".cjs": "node",
  ".js": "node",
  ".mjs": "node",
  ".php": "php",
  ".pl": "perl",
  ".py": "python3",
  ".rb": "ruby",
  ".sh": "bash",
};

/** `module:function`. In a monorepo it is `folder/module:function`, with the package's folder. */
const PYTHON_ENTRY_POINT = /^(?:(.*)\/)?([\w.]+):([\w.]+)$/;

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
export function writeShims(folder: string, root: string, programs: Config["bin"]): void {
  mkdirSync(folder, { recursive: true });
  for (const [name, target] of Object.entries(programs)) {
    writeShim(folder, name, `${PROBE_SCRIPT}\n${startLine(name, target, root)}`);
  }
  // The real npx would fetch a published version, and test that.
  const names = Object.keys(programs).map(shellQuote).join("|");
  const asProgram = `[ "$1" = -y ] || [ "$1" = --yes ] && shift\nname=\${1%@*}; name=\${name##*/}`;
  const realNpx = `PATH=\${PATH#*${delimiter}} exec npx "$@"`;
  if (!("npx" in programs))
    writeShim(folder, "npx", `${asProgram}\ncase $name in ${names}) shift; exec "$name" "$@";; esac\n${realNpx}`);
}

export function writeShim(folder: string, name: string, script: string): void {
  const [file, text] = [join(folder, name), `#!/bin/sh\n${script}\n`];
  // An unchanged shim is not rewritten, because overwriting makes some file systems flush to disk.
  if (!existsSync(file) || readFileSync(file, "utf8") !== text) writeFileSync(file, text, { mode: 0o755 });
}

/** The file that a program starts from. It is undefined for a Python entry point, which Python resolves. */
export function programFile(target: string, root: string): string | undefined {
  return PYTHON_ENTRY_POINT.test(target) ? undefined : resolve(root, target);
}

function startLine(name: string, target: string, root: string): string {
  const file = programFile(target, root);
  if (file !== undefined) {
    const interpreter = shebangOf(file) ?? INTERPRETERS[extname(file)];
    return `exec ${interpreter ? `${interpreter} ` : ""}${shellQuote(file)} "$@"`;
  }
  const [, folder = "", module, main] = PYTHON_ENTRY_POINT.exec(target) ?? [];
  const packageFolder = join(root, folder);
  const python = existsSync(join(packageFolder, ".venv/bin/python3"))
    ? shellQuote(join(packageFolder, ".venv/bin/python3"))
    : "python3";
  const setUp = `sys.path[:1] = ${JSON.stringify([join(packageFolder, "src"), packageFolder])}; sys.argv[0] = ${JSON.stringify(name)}`;
  return `exec ${python} -c ${shellQuote(`import sys; ${setUp}; import ${module} as m; sys.exit(m.${main}())`)} "$@"`;
}

function shebangOf(file: string): string | undefined {
  if (!existsSync(file) || !statSync(file).isFile()) return undefined;
  const descriptor = openSync(file, "r");
  const start = Buffer.alloc(256);
  const line = /^#!(.+)/.exec(start.toString("utf8", 0, readSync(descriptor, start)))?.[1];
  closeSync(descriptor);
  return line?.trim().split(/\s+/).map(shellQuote).join(" ");
}
