import { posix } from "node:path";
import type { Tree } from "../../system/git/tree.ts";
import { isCalled } from "./doc-mentions.ts";
import type { ManifestFindings } from "./ecosystem.ts";
import { isCompletionScript, isProgramName, isSupportFile } from "./product-paths.ts";

const SCRIPT = /\.(sh|bash|py|rb|pl|php|m?js|cjs)$/;
const IN_BIN = /^(bin|exe)\/[^/]+$/;

/** For projects with no manifest that names a program: the scripts and Python modules that the docs call. */
export async function calledScripts(tree: Tree, docs: Map<string, string>): Promise<ManifestFindings> {
  const text = [...docs.values()].join("\n");
  // Of two scripts with one name, the later wins: one in bin/, or else the one nearest to the root.
  const depth = (path: string): number => (IN_BIN.test(path) ? 0 : path.split("/").length);
  const called = candidates(tree, docs)
    .sort((a, b) => depth(b) - depth(a))
    .flatMap((path) =>
      [...new Set([nameOf(path), posix.basename(path)])]
        .filter((spelling) => isCalled(spelling, text))
        .map((spelling): [string, string] => [spelling, path]),
    );
  const scripts = await withoutCompletions(called, tree);
  return scripts.length > 0 ? { bin: Object.fromEntries(scripts) } : calledModules(tree, text);
}

/** The last resort: the docs call no script, perhaps because every call is misspelled. */
export async function scriptsInBin(tree: Tree, docs: Map<string, string>): Promise<ManifestFindings> {
  const inBin = candidates(tree, docs).filter((path) => IN_BIN.test(path));
  const named = inBin.map((path): [string, string] => [nameOf(path), path]);
  return { bin: Object.fromEntries(await withoutCompletions(named, tree)) };
}

function calledModules({ paths }: Tree, text: string): ManifestFindings {
  const modules = [...text.matchAll(/\bpython[\d.]* -m (\w+)(?![\w.])/g)]
    .map(([, name = ""]) => name)
    .filter((name) => isProgramName(name))
    .filter((name) => [`${name}/__main__.py`, `src/${name}/__main__.py`, `${name}.py`].some((p) => paths.includes(p)));
  return {
    bin: Object.fromEntries(modules.map((name) => [name, `${name}:__main__`])),
    launchNames: Object.fromEntries(modules.map((name) => [`module:${name}`, name])),
  };
}

function candidates({ paths, executables }: Tree, docs: Map<string, string>): string[] {
  return paths
    .filter((path) => executables.has(path) || IN_BIN.test(path) || (SCRIPT.test(path) && !path.includes("/")))
    .filter((path) => !docs.has(path) && !isSupportFile(path) && isProgramName(nameOf(path)));
}

function nameOf(path: string): string {
  return posix.basename(path).replace(SCRIPT, "");
}

async function withoutCompletions(named: [string, string][], tree: Tree): Promise<[string, string][]> {
  const sources = await tree.read([...new Set(named.map(([, path]) => path))]);
  return named.filter(([, path]) => !isCompletionScript(sources.get(path)?.toString("utf8", 0, 2 ** 20) ?? ""));
}
