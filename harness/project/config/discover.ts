import { posix } from "node:path";
import { UserError } from "../../system/errors.ts";
import type { Tree } from "../../system/git/tree.ts";
import { isWellKnown } from "../tutorial/known-commands.ts";
import { programCalled } from "../tutorial/program-calls.ts";
import { findBlocks } from "../tutorial/read-blocks.ts";
import { shellFacts } from "../tutorial/shell-facts.ts";
import { isSynopsis } from "../tutorial/synopsis.ts";
import { discoverScripts } from "./discover-scripts.ts";
import type { ManifestFindings } from "./ecosystem.ts";
import { defaultTutorials, readTutorials } from "./find-tutorials.ts";
import { fromRoot, hasPrograms, packageFolders, readEcosystems, subTree } from "./packages.ts";
import type { Config, ConfigFile } from "./schema.ts";

/** A config key whose value mapmend can work out from the repository. */
export type DiscoveredKey = "tutorials" | "bin" | "setup" | "build";

/** The completed config, the keys in it that were discovered, and each tutorial's text by path. */
export type Discovery = { config: Config; discovered: DiscoveredKey[]; docs: Map<string, string> };

/** Fills in what the config leaves out, and reads the tutorials. */
export async function discover(file: ConfigFile, tree: Tree): Promise<Discovery> {
  const scope = file.scope ?? "";
  const found = await discoverIn([scope], file, tree);
  if (scope || file.bin || Object.keys(found.config.bin).length > 0) return found;

  // No program was found at the root, so this may be a monorepo: look in its packages.
  const packages: string[] = [];
  for (const folder of packageFolders(tree)) if (await namesProgram(subTree(tree, folder))) packages.push(folder);
  return packages.length > 0 ? discoverIn(packages, file, tree, found.config.tutorials) : found;
}

async function namesProgram(packageTree: Tree): Promise<boolean> {
  try {
    return (await readEcosystems(packageTree)).some(hasPrograms);
  } catch (error) {
    // A malformed manifest in one package must not stop discovery in the others.
    if (error instanceof UserError) return false;
    throw error;
  }
}

async function discoverIn(
  folders: string[],
  file: ConfigFile,
  tree: Tree,
  alsoRead: string[] = [],
): Promise<Discovery> {
  const defaults: string[] = [];
  for (const folder of folders)
    defaults.push(...(await defaultTutorials(subTree(tree, folder))).map((path) => posix.join(folder, path)));
  const tutorials = file.tutorials ?? [...new Set([...alsoRead, ...defaults])];
  const docs = await readTutorials(tree, tutorials);
  const isComplete = [file.bin, file.setup, file.build].every((value) => value !== undefined);
  const findings = isComplete
    ? undefined
    : combine(await Promise.all(folders.map((folder) => readPackage(folder, tree, docs, file.bin))));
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

function combine(all: ManifestFindings[]): ManifestFindings {
  if (all.length === 1 && all[0]) return all[0];
  const steps = (step: "setup" | "build"): string | undefined =>
    [...new Set(all.flatMap((findings) => findings[step] ?? []))].join(" && ") || undefined;
  return { bin: Object.assign({}, ...all.map(({ bin }) => bin)), setup: steps("setup"), build: steps("build") };
}

async function readPackage(
  folder: string,
  tree: Tree,
  docs: Map<string, string>,
  configured?: Config["bin"],
): Promise<ManifestFindings> {
  const binInPackage =
    configured &&
    Object.fromEntries(
      Object.entries(configured).map(([name, path]) => [name, folder ? posix.relative(folder, path) : path]),
    );
  return fromRoot(await readManifests(subTree(tree, folder), docs, binInPackage), folder, tree);
}

async function readManifests(
  tree: Tree,
  docs: Map<string, string>,
  configured?: Config["bin"],
): Promise<ManifestFindings> {
  const found = await readEcosystems(tree, configured);
  const named = found.find(hasPrograms);
  if (named) return named;
  const scripts = await discoverScripts(tree, docs);
  const withSteps = found.find(({ setup, build }) => setup ?? build);
  return { bin: scripts.bin, setup: withSteps?.setup, build: scripts.build ?? withSteps?.build };
}
