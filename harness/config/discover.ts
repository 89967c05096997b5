import picomatch from "picomatch";
import type { Tree } from "../git/tree.ts";
import { decodeText } from "../text/encoding.ts";
import { isWellKnown } from "../tutorial/known-commands.ts";
import { programCalled } from "../tutorial/program-calls.ts";
import { findBlocks } from "../tutorial/read-blocks.ts";
import { shellFacts } from "../tutorial/shell-facts.ts";
import { isSynopsis } from "../tutorial/synopsis.ts";
import { discoverGo, discoverRust } from "./discover-compiled.ts";
import { discoverNode } from "./discover-node.ts";
import { discoverPython } from "./discover-python.ts";
import { discoverScripts } from "./discover-scripts.ts";
import type { Findings } from "./ecosystem.ts";
import type { Config, ConfigFile } from "./schema.ts";

export const DEFAULT_TUTORIALS: string[] = [
  "{readme,tutorial,usage,guide,manual,examples,quickstart,getting?started}.{md,markdown}",
  "{doc,docs,examples,tutorial,tutorials}/**/*.{md,markdown}",
  "{tutorial,tutorials}/**/*.sh",
  "tutorial.sh",
];

/** These tell of the past, or of working on the project, not of using it. */
const NEVER_BY_DEFAULT = ["!**/{change,contributing,history,news,releas,migrat,upgrad}*", "!**/node_modules/**"];

export type DiscoveredKey = "tutorials" | "bin" | "setup" | "build";

export type Discovery = { config: Config; discovered: DiscoveredKey[]; docs: Map<string, string> };

/** Fills in what the config leaves out, and reads the tutorials. */
export async function discover(file: ConfigFile, tree: Tree): Promise<Discovery> {
  const tutorials = file.tutorials ?? defaultTutorials(tree);
  const docs = await readTutorials(tree, tutorials);
  const isComplete = [file.bin, file.setup, file.build].every((value) => value !== undefined);
  const findings = isComplete ? undefined : await readManifests(tree, docs, file.bin);
  const bin = file.bin ?? findings?.bin ?? {};
  const isLean = findings?.leanSetup !== undefined && !file.build && !file.verify && !callsOtherTools(docs, bin);
  const config = {
    ...file,
    tutorials,
    bin,
    setup: file.setup === undefined ? ((isLean ? findings.leanSetup : findings?.setup) ?? undefined) : file.setup,
    build: file.build === undefined ? findings?.build : file.build,
  };
  const keys: DiscoveredKey[] = ["tutorials", "bin", "setup", "build"];
  return { config, docs, discovered: keys.filter((key) => file[key] === undefined && config[key] !== undefined) };
}

export async function readTutorials(tree: Tree, globs: string[]): Promise<Map<string, string>> {
  const files = await tree.read(tree.paths.filter(globMatcher(globs)));
  return new Map([...files].map(([path, bytes]) => [path, decodeText(bytes, path)]));
}

/** Ignores case. A glob that starts with `!` excludes, and a plain path always matches itself. */
export function globMatcher(globs: string[]): (path: string) => boolean {
  const options = { nocase: true, dot: true };
  const plain = globs.filter((glob) => !glob.startsWith("!")).map((glob) => glob.replace(/^\.\//, ""));
  const isIncluded = picomatch(plain, options);
  const isExcluded = picomatch(
    globs.flatMap((glob) => (glob.startsWith("!") ? [glob.slice(1)] : [])),
    options,
  );
  return (path) => (plain.includes(path) || isIncluded(path)) && !isExcluded(path);
}

/** Whether a block pairs a program with a command that only a dependency could supply. */
function callsOtherTools(docs: Map<string, string>, programs: Config["bin"]): boolean {
  return [...docs]
    .flatMap(([doc, text]) => findBlocks(doc, text, programs).blocks)
    .map(({ commands }) =>
      commands.filter(({ command }) => !isSynopsis(command)).flatMap(({ command }) => shellFacts(command).calls),
    )
    .filter((calls) => calls.some((call) => programCalled(call, programs)))
    .some((calls) =>
      calls.some((call) => /^\w/.test(call.name) && !isWellKnown(call.name) && !programCalled(call, programs)),
    );
}

function defaultTutorials(tree: Tree): string[] {
  const usual = tree.paths.filter(globMatcher([...DEFAULT_TUTORIALS, ...NEVER_BY_DEFAULT]));
  return usual.length > 0 ? usual : tree.paths.filter(globMatcher(["**/readme.md", ...NEVER_BY_DEFAULT]));
}

async function readManifests(tree: Tree, docs: Map<string, string>, configured?: Config["bin"]): Promise<Findings> {
  const all = await Promise.all(
    [discoverNode, discoverPython, discoverRust, discoverGo].map((read) => read(tree, configured)),
  );
  const found = all.filter((findings) => findings !== undefined);
  const named = found.find(({ bin }) => Object.keys(bin).length > 0);
  if (named) return named;
  const scripts = await discoverScripts(tree, docs);
  const withSteps = found.find(({ setup, build }) => setup ?? build);
  return { bin: scripts.bin, setup: withSteps?.setup, build: scripts.build ?? withSteps?.build };
}
