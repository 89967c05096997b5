import { mkdir, open, writeFile } from "node:fs/promises";
import { delimiter, extname, join, resolve } from "node:path";
import type { Config } from "../../config/schema.ts";
import type { Env } from "../../process/environment.ts";
import { PROBE_SCRIPT } from "../../testkit/probe.ts";
import { shellQuote } from "../../text/quoting.ts";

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

const PYTHON_ENTRY_POINT = /^([\w.]+):([\w.]+)$/;

/** `env` with the programs in `shims`, and the commands of the project's dependencies, first on its PATH. */
export function withPrograms(env: Env, shims: string, root: string): Env {
  return { ...env, PATH: [shims, withDependencies(env, root).PATH].join(delimiter) };
}

export function withDependencies(env: Env, root: string): Env {
  return { ...env, PATH: [join(root, "node_modules/.bin"), join(root, ".venv/bin"), env.PATH].join(delimiter) };
}

/** Writes one command for each program into `folder`. They start the files under `root`, executable or not. */
export async function writeShims(folder: string, root: string, programs: Config["bin"]): Promise<void> {
  await mkdir(folder, { recursive: true });
  for (const [name, target] of Object.entries(programs)) {
    await writeShim(folder, name, `${PROBE_SCRIPT}\n${await startLine(name, target, root)}`);
  }
  // The real npx would fetch a published version, and test that.
  const names = Object.keys(programs).map(shellQuote).join("|");
  const asProgram = `[ "$1" = -y ] || [ "$1" = --yes ] && shift\nname=\${1%@*}; name=\${name##*/}`;
  const realNpx = `PATH=\${PATH#*${delimiter}} exec npx "$@"`;
  if (!("npx" in programs))
    await writeShim(folder, "npx", `${asProgram}\ncase $name in ${names}) shift; exec "$name" "$@";; esac\n${realNpx}`);
}

export async function writeShim(folder: string, name: string, script: string): Promise<void> {
  await writeFile(join(folder, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
}

/** The file that a program starts from. An entry point has none that can be told in advance. */
export function programFile(target: string, root: string): string | undefined {
  return PYTHON_ENTRY_POINT.test(target) ? undefined : resolve(root, target);
}

async function startLine(name: string, target: string, root: string): Promise<string> {
  const file = programFile(target, root);
  if (file !== undefined) {
    const interpreter = (await shebangOf(file)) ?? INTERPRETERS[extname(file)];
    return `exec ${interpreter ? `${interpreter} ` : ""}${shellQuote(file)} "$@"`;
  }
  const [, module, main] = PYTHON_ENTRY_POINT.exec(target) ?? [];
  const setUp = `sys.path[:1] = ${JSON.stringify([join(root, "src"), root])}; sys.argv[0] = ${JSON.stringify(name)}`;
  return `exec python3 -c ${shellQuote(`import sys; ${setUp}; import ${module} as m; sys.exit(m.${main}())`)} "$@"`;
}

async function shebangOf(file: string): Promise<string | undefined> {
  const handle = await open(file).catch(() => undefined);
  const start = await handle?.read({ length: 256 }).catch(() => undefined);
  await handle?.close();
  const line = /^#!(.+)/.exec(start?.buffer.toString("utf8", 0, start.bytesRead) ?? "")?.[1];
  return line?.trim().split(/\s+/).map(shellQuote).join(" ");
}
