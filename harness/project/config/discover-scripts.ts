import { posix } from "node:path";
import { readText, type Tree } from "../../system/git/tree.ts";
import { escapeRegExp } from "../../system/text/quoting.ts";
import { isWellKnown } from "../tutorial/known-commands.ts";
import type { ManifestFindings } from "./ecosystem.ts";

const SCRIPT = /\.(sh|bash|py|rb|pl|php|m?js|cjs)$/;
const DEVELOPMENT_SCRIPT =
  /^(all|bootstrap|build|check|ci|clean|configure|console|deploy|format|lint|release|(run[-_]?)?tests?|(un)?install|setup)$/;
const NOT_THE_PRODUCT = /(^|\/)(\.[^/]+|node_modules|vendor|tests?|spec|e2e|examples?|tutorials?|docs?)\//;

/** For projects with no manifest that names a program: the executables, scripts and make targets that the docs call. */
export async function discoverScripts(tree: Tree, docs: Map<string, string>): Promise<ManifestFindings> {
  const text = [...docs.values()].join("\n");
  const isCalled = (name: string): boolean =>
    new RegExp(
      `(^|[$%>|;&(] ?|\\b(python3?|node|ruby|perl|php|bash|sh) )[ \\t]*([\\w./-]*/)?${escapeRegExp(name)}([ \\t]|$)`,
      "m",
    ).test(text);

  const candidates = tree.paths
    .filter((path) => !docs.has(path) && !NOT_THE_PRODUCT.test(path))
    .filter(
      (path) =>
        tree.executables.has(path) || /^(bin|exe)\/[^/]+$/.test(path) || (SCRIPT.test(path) && !path.includes("/")),
    )
    .map((path) => ({ path, name: posix.basename(path).replace(SCRIPT, "") }))
    .filter(({ name }) => isProgramName(name));
  const called = candidates.flatMap(({ path, name }) =>
    [...new Set([name, posix.basename(path)])].filter(isCalled).map((spelling) => [spelling, path]),
  );
  if (called.length > 0) return { bin: Object.fromEntries(called) };

  const targets = [...((await readText(tree, "Makefile")) ?? "").matchAll(/^([\w-]+)\s*:(?!=)/gm)].map(
    ([, name = ""]) => name,
  );
  const built = targets.filter((name) => isProgramName(name) && isCalled(name));
  if (built.length > 0)
    return { bin: Object.fromEntries(built.map((name) => [name, name])), build: `make ${built.join(" ")}` };

  // The docs call none of the candidates, perhaps because every call is misspelled. Fall back to bin/ and exe/.
  const inBin = candidates.filter(({ path }) => /^(bin|exe)\//.test(path));
  return { bin: Object.fromEntries(inBin.map(({ name, path }) => [name, path])) };
}

function isProgramName(name: string): boolean {
  return (
    /^\w[\w.-]*$/.test(name) && !DEVELOPMENT_SCRIPT.test(name) && !isWellKnown(name) && !/\.(md|txt|json)$/i.test(name)
  );
}
