import { existsSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { unlessUnreadable } from "../errors.ts";
import { readStart } from "./read-start.ts";

/** A file that a tool beside it may load. A dot file, or one that is named like settings, is taken to be private. */
export const CODE_FILE: RegExp =
  /^(?!\.|.*(config|credential|secret|token|auth|env)).+\.([cm]?js|py|rb|pm|sh|jar|so(\.\d+)*|node|wasm)$/i;

/** Where any installation keeps what its commands load. */
const USUAL_PARTS = ["lib", "lib64", "libexec", "include", "share", "node_modules", "pyvenv.cfg", "_internal"];

/** The further parts of some kinds of installation, by a path that marks the kind. */
const PARTS_BY_MARK: Record<string, string[]> = {
  "package.json": ["package.json", "dist", "build", "src"],
  "pkg/tool": ["pkg", "src", "VERSION", "go.env"],
  "bin/java": ["conf", "jmods", "jre", "release"],
  // The rest of Maven's `conf` is settings, which may hold passwords.
  "bin/mvn": ["boot", "conf/logging"],
  "conda-meta": ["bin", "conda-meta", "ssl", "x86_64-conda-linux-gnu", "aarch64-conda-linux-gnu"],
  Cellar: ["Cellar", "opt", "Homebrew", "etc/ca-certificates", "etc/openssl@3"],
  "host/fxr": [
    "host",
    "shared",
    "sdk",
    "sdk-manifests",
    "packs",
    "library-packs",
    "template-packs",
    "templates",
    "metadata",
  ],
  pnpm: ["global", ".tools", "nodejs"],
};

const SCRIPT_START = 4096;

/** The paths in a tool's folder that hold its code, if they exist. Its settings and its data are not among them. */
export function installedParts(folder: string): string[] {
  const marked = Object.entries(PARTS_BY_MARK).flatMap(([mark, parts]) =>
    existsSync(join(folder, mark)) ? parts : [],
  );
  return [...USUAL_PARTS, ...marked].map((part) => join(folder, part));
}

/** The interpreter of a script, and the executables and code that it names, as an installer's wrapper does. */
export function filesStartedBy(script: string): string[] {
  const text = unlessUnreadable(() => readStart(script, SCRIPT_START)) ?? "";
  if (!text.startsWith("#!")) return [];
  // A path after a variable or a substitution is taken to start at the script's own folder.
  const named = (text.match(/\.{0,2}\/[\w.@+/-]+/g) ?? []).flatMap((path) => [
    resolve(dirname(script), path),
    join(dirname(script), path),
  ]);
  return [...new Set(named)].filter((path) => {
    const stats = existsSync(path) ? statSync(path) : undefined;
    return stats?.isFile() && ((stats.mode & 0o111) !== 0 || CODE_FILE.test(basename(path)));
  });
}
