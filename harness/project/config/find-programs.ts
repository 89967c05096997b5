import type { Tree } from "../../system/git/tree.ts";
import { discoverNative, hasNativeSources } from "./discover-native.ts";
import { calledScripts, scriptsInBin } from "./discover-scripts.ts";
import { isCalled, isMentioned } from "./doc-mentions.ts";
import {
  hasPrograms,
  type ManifestFindings,
  type Programs,
  programsFromRoot,
  runIn,
  subTree,
  unlessMalformed,
} from "./ecosystem.ts";
import { packageFolders, readEcosystems } from "./packages.ts";
import { isProgramName } from "./product-paths.ts";

/** A folder with programs, and what is known of them. */
export type FoundPackage = ManifestFindings & { folder: string };

/** Where to look. `docsOf` gives the tutorials that there are if these packages' own are read too. */
export type ProgramSearch = {
  tree: Tree;
  scope: string;
  configured?: Programs;
  docsOf(packages: string[]): Promise<Map<string, string>>;
};

/** `documented` are the packages whose own tutorials count, because the root has no program. */
export type FoundPrograms = { packages: FoundPackage[]; documented: string[] };

/** Finds the programs. A manifest's word outranks a guess, and what the docs call outranks what they do not. */
export async function findPrograms({ tree, scope, configured, docsOf }: ProgramSearch): Promise<FoundPrograms> {
  const docs = await docsOf([]);
  const docsText = textOf(docs);
  const own = await readEcosystems({ tree, folder: scope, configured, docsText });
  const named = own.find(hasPrograms);
  const below = scope ? [] : await packagesWithPrograms(tree, docsText);
  // A Go module's next major version lies in a folder of the old one, and the docs say which of the two to install.
  const isInstalledByDocs = ({ launchNames = {} }: ManifestFindings): boolean =>
    Object.keys(launchNames).some(
      (key) => key.startsWith("go:") && key.includes("/") && docsText.includes(`go install ${key.slice(3)}@`),
    );
  const successor =
    named &&
    !configured &&
    !isInstalledByDocs(named) &&
    below.find((one) => isInstalledByDocs(one) && Object.keys(named.bin).every((name) => name in one.bin));
  if (successor) return { packages: [successor], documented: [] };
  if (named) {
    const isWanted = (name: string): boolean =>
      !Object.hasOwn(named.bin, name) &&
      (configured ? Object.hasOwn(configured, name) : isProgramName(name) && isCalled(name, docsText));
    const others = below.filter(({ bin }) => Object.keys(bin).some(isWanted));
    return { packages: [{ ...named, folder: scope }, ...others], documented: [] };
  }

  const fromBelow = (packages: FoundPackage[]): FoundPrograms => ({
    packages: withoutNamesakes(packages),
    documented: configured ? [] : packages.map(({ folder }) => folder),
  });
  const guessed = (findings: ManifestFindings): FoundPrograms => {
    const steps = own.find(({ setup, build }) => setup ?? build?.length);
    const build = findings.build?.map((command) => runIn(scope, command)) ?? steps?.build;
    const bin = programsFromRoot(findings.bin, scope);
    return { packages: [{ ...steps, launchNames: findings.launchNames, bin, build, folder: scope }], documented: [] };
  };
  const files = subTree(tree, scope);
  const made = await discoverNative(files, docsText);
  if (hasPrograms(made) && hasNativeSources(files)) return guessed(made);

  const allText = below.length > 0 && !configured ? textOf(await docsOf(below.map(({ folder }) => folder))) : docsText;
  const isKnown = ({ bin, packageName }: FoundPackage, isIn: typeof isCalled): boolean =>
    configured
      ? Object.values(bin).some((target) => Object.values(configured).includes(target))
      : [...Object.keys(bin), ...(packageName ? [packageName] : [])].some((name) => isIn(name, allText));
  const mentioned = below.filter((found) => isKnown(found, isMentioned));
  if (mentioned.some((found) => isKnown(found, isCalled))) return fromBelow(mentioned);

  const scripts = await calledScripts(files, docs);
  if (
    !configured &&
    mentioned.length > 0 &&
    !Object.values(scripts.bin).some((path) => /^(bin\/|exe\/)?[^/]+$/.test(path))
  )
    return fromBelow(mentioned);
  const called = [scripts, made].find(hasPrograms);
  if (called) return guessed(called);
  return below.length > 0 && !configured ? fromBelow(below) : guessed(await scriptsInBin(files, docs));
}

async function packagesWithPrograms(tree: Tree, docsText: string): Promise<FoundPackage[]> {
  const found = packageFolders(tree).map(async (folder) => {
    // A malformed manifest in one package must not stop discovery in the others.
    const named = (await unlessMalformed(() => readEcosystems({ tree, folder, docsText })))?.find(hasPrograms);
    return named ? [{ ...named, folder }] : [];
  });
  return (await Promise.all(found)).flat();
}

/** An npm or PyPI package named like a compiled program only ships that program, so the compiled one is kept. */
function withoutNamesakes(packages: FoundPackage[]): FoundPackage[] {
  const isCompiled = ({ launchNames = {} }: FoundPackage): boolean =>
    Object.keys(launchNames).some((key) => /^(cargo|go):/.test(key));
  const compiled = packages.filter(isCompiled).flatMap(({ bin }) => Object.keys(bin));
  return packages.filter((one) => isCompiled(one) || !Object.keys(one.bin).every((name) => compiled.includes(name)));
}

function textOf(docs: Map<string, string>): string {
  return [...docs.values()].join("\n");
}
