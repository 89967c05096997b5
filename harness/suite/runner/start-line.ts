import { existsSync, mkdirSync, readlinkSync, rmSync, statSync, symlinkSync } from "node:fs";
import { dirname, extname, join, relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { foldersUpFrom } from "../../project/config/ecosystem.ts";
import { type EntryPoint, parseEntryPoint } from "../../project/config/entry-point.ts";
import { ifMissing } from "../../system/errors.ts";
import { readStart } from "../../system/process/read-start.ts";
import { shellQuote } from "../../system/text/quoting.ts";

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

const LONGEST_READ = 256 * 1024;

/** The shell text that starts a program as an installed one starts. It may leave a link in the folder `links`. */
export function startLine(name: string, target: string, root: string, links: string): string {
  const entryPoint = parseEntryPoint(target);
  if (entryPoint) return pythonLine(name, entryPoint, root);

  const file = resolve(root, target);
  const source = startOf(file);
  const interpreter =
    /^#!(.+)/.exec(source)?.[1]?.trim().split(/\s+/).map(shellQuote).join(" ") ?? INTERPRETERS[extname(file)];
  // A compiled program shows the name that it was started by in its usage. Only bash can set that.
  if (!interpreter) return `exec bash -c 'exec -a "$0" "$@"' ${shellQuote(name)} ${shellQuote(file)} "$@"`;
  const folder = relative(root, dirname(file));
  // pip points the first line of a script that it installs at its own Python.
  const python = /\bpython[\d.]*$/.test(interpreter) ? nearest(".venv/bin/python3", folder, root) : undefined;
  if (python) return `exec ${shellQuote(python)} ${shellQuote(file)} "$@"`;
  if (!/\bnode(js)?\b/.test(interpreter)) return `exec ${interpreter} ${shellQuote(file)} "$@"`;

  // Like npm, start the program through a link named after it, so that its usage shows that name. The exception is a
  // script that compares argv[1] with its own path: through a link, it would think it was imported, and do nothing.
  const comparesOwnPath =
    /argv\[1\]/.test(source) && /import\.meta\.(url|filename)|__filename/.test(source) && !/realpath/.test(source);
  const started = source && !comparesOwnPath ? linkTo(file, join(links, name)) : file;
  return `${plugAndPlay(folder, root)}exec ${interpreter} ${shellQuote(started)} "$@"`;
}

function pythonLine(name: string, { folder, module, attribute }: EntryPoint, root: string): string {
  const python = nearest(".venv/bin/python3", folder, root) ?? "python3";
  const sources = JSON.stringify([join(root, folder, "src"), join(root, folder)]);
  // Use importlib, because `import a.b as m` gives the function `b`, not the module, if package `a` exports one.
  const call =
    attribute === "__main__"
      ? `import runpy; runpy.run_module("${module}", run_name="__main__", alter_sys=True)`
      : `import importlib; sys.exit(importlib.import_module("${module}").${attribute}())`;
  const code = `import sys; sys.path[:1] = ${sources}; sys.argv[0] = ${JSON.stringify(name)}; ${call}`;
  return `exec ${shellQuote(python)} -c ${shellQuote(code)} "$@"`;
}

/** Under Yarn's Plug'n'Play there is no node_modules, and Node finds dependencies only through Yarn's hooks. */
function plugAndPlay(folder: string, root: string): string {
  const hook = nearest(".pnp.cjs", folder, root) ?? nearest(".pnp.js", folder, root);
  if (!hook) return "";
  const loader = join(dirname(hook), ".pnp.loader.mjs");
  const forModules = existsSync(loader)
    ? ` --experimental-loader ${pathToFileURL(loader)} --disable-warning=ExperimentalWarning`
    : "";
  return `export NODE_OPTIONS=${shellQuote(`--require ${JSON.stringify(hook)}${forModules}`)}" $NODE_OPTIONS"\n`;
}

function nearest(name: string, folder: string, root: string): string | undefined {
  return foldersUpFrom(folder)
    .map((above) => join(root, above, name))
    .find((path) => existsSync(path));
}

function linkTo(file: string, link: string): string {
  try {
    if (readlinkSync(link) === file) return link;
  } catch (error) {
    ifMissing(undefined)(error);
  }
  mkdirSync(dirname(link), { recursive: true });
  rmSync(link, { force: true });
  symlinkSync(file, link);
  return link;
}

/** The start of a file's text, or "" if there is no such file. */
function startOf(file: string): string {
  return existsSync(file) && statSync(file).isFile() ? readStart(file, LONGEST_READ) : "";
}
