import { posix } from "node:path";
import type { Tree } from "../../system/git/tree.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { discoverGo, discoverRust } from "./discover-compiled.ts";
import { discoverNode } from "./discover-node.ts";
import { discoverPython } from "./discover-python.ts";
import type { ManifestFindings } from "./ecosystem.ts";

type Programs = ManifestFindings["bin"];

const MANIFEST = /(^|\/)(package\.json|pyproject\.toml|setup\.(py|cfg)|Cargo\.toml|go\.mod)$/;
const NOT_A_PACKAGE =
  /(^|\/)(\.[^/]+|node_modules|vendor|tests?|__tests__|(__)?fixtures(__)?|testdata|examples?|templates?|docs?)\//;
const NODE_LOCKFILE = /^(package-lock\.json|npm-shrinkwrap\.json|pnpm-lock\.yaml|yarn\.lock|bun\.lockb?)$/;

/** The folders below the root that have a manifest of their own. */
export function packageFolders({ paths }: Tree): string[] {
  const manifests = paths.filter((path) => path.includes("/") && MANIFEST.test(path) && !NOT_A_PACKAGE.test(path));
  return [...new Set(manifests.map(posix.dirname))];
}

/** The files under `folder`, as if that were the root. */
export function subTree(tree: Tree, folder: string): Tree {
  if (!folder) return tree;
  const within = (paths: Iterable<string>): string[] =>
    [...paths].flatMap((path) => (path.startsWith(`${folder}/`) ? [path.slice(folder.length + 1)] : []));
  return {
    paths: within(tree.paths),
    executables: new Set(within(tree.executables)),
    async read(paths) {
      const files = await tree.read(paths.map((path) => posix.join(folder, path)));
      return new Map([...files].map(([path, bytes]) => [posix.relative(folder, path), bytes]));
    },
  };
}

/** What each language's manifest at the root of `tree` says. */
export async function readEcosystems(tree: Tree, configured?: Programs): Promise<ManifestFindings[]> {
  const all = await Promise.all(
    [discoverNode, discoverPython, discoverRust, discoverGo].map((read) => read(tree, configured)),
  );
  return all.filter((findings) => findings !== undefined);
}

export function hasPrograms({ bin }: ManifestFindings): boolean {
  return Object.keys(bin).length > 0;
}

/** Rewrites the paths and commands found in the package `folder` so that they work from the repository's root. */
export async function fromRoot(findings: ManifestFindings, folder: string, tree: Tree): Promise<ManifestFindings> {
  if (!folder) return findings;
  const own = subTree(tree, folder).paths;
  const manifests = await tree.read(["package.json", "Cargo.toml"].filter((name) => tree.paths.includes(name)));
  const isNodeMember =
    own.includes("package.json") &&
    !own.some((path) => NODE_LOCKFILE.test(path)) &&
    (tree.paths.includes("pnpm-workspace.yaml") || !!manifests.get("package.json")?.includes('"workspaces"'));
  // A workspace is installed as a whole, and Cargo builds its members into one folder.
  if (isNodeMember)
    return {
      bin: programsFromRoot(findings.bin, folder),
      setup: (await discoverNode(tree, {}))?.setup,
      build: runIn(folder, findings.build),
    };
  const isCargoMember = own.includes("Cargo.toml") && !!manifests.get("Cargo.toml")?.includes("[workspace]");
  return {
    bin: isCargoMember ? findings.bin : programsFromRoot(findings.bin, folder),
    setup: runIn(folder, findings.setup),
    leanSetup: runIn(folder, findings.leanSetup),
    build: runIn(folder, findings.build),
  };
}

export function programsFromRoot(bin: Programs, folder: string): Programs {
  return Object.fromEntries(Object.entries(bin).map(([name, path]) => [name, posix.join(folder, path)]));
}

export function runIn<T extends string | null | undefined>(folder: string, command: T): T | string {
  return command
    ? `(cd ${shellQuote(folder)} && { ${command}\n})`.replace(/^(.* && )\{ ([^\n;|&#]*)\n\}\)$/, "$1$2)")
    : command;
}
