import { posix } from "node:path";
import * as z from "zod";
import type { Tree } from "../../system/git/tree.ts";
import {
  folderOf,
  foldersUpFrom,
  type Programs,
  programsFromRoot,
  readManifest,
  unlessMalformed,
} from "./ecosystem.ts";
import { isSupportFile } from "./product-paths.ts";

const names = z.record(z.string(), z.unknown()).catch({});
const optionalText = z.string().optional().catch(undefined);

/** The parts of package.json that discovery uses. A malformed field counts as absent. */
export const packageSchema = z.object({
  name: z.string().catch(""),
  bin: z
    .union([z.string(), z.record(z.string(), z.string())])
    .optional()
    .catch(undefined),
  directories: z.object({ bin: z.string().optional() }).catch({}),
  main: optionalText,
  exports: z.unknown().optional(),
  scripts: names,
  dependencies: names,
  devDependencies: names,
  optionalDependencies: names,
  peerDependencies: names,
  workspaces: z.unknown().optional(),
  packageManager: optionalText,
});

/** A package.json, and the folder that it is in. */
export type NodePackage = z.infer<typeof packageSchema> & { folder: string };

/** What is installed as a whole. For a package on its own, `top` and the only one of `members` are that package. */
export type Workspace = { top: NodePackage; members: NodePackage[] };

const LOCKFILE = /^(package-lock\.json|npm-shrinkwrap\.json|pnpm-lock\.yaml|yarn\.lock|bun\.lockb?)$/;

/** Each member of a workspace asks for all the others, so a tree's manifests are read once. */
const packagesByTree = new WeakMap<Tree, Map<string, Promise<NodePackage | undefined>>>();

export function readNodePackage(tree: Tree, folder: string): Promise<NodePackage | undefined> {
  const packages = packagesByTree.get(tree) ?? new Map<string, Promise<NodePackage | undefined>>();
  const reading =
    packages.get(folder) ??
    readManifest(tree, posix.join(folder, "package.json"), packageSchema).then(
      (found) => found && { ...found, folder },
    );
  packagesByTree.set(tree, packages.set(folder, reading));
  return reading;
}

export async function workspaceOf(own: NodePackage, tree: Tree): Promise<Workspace> {
  const hasLockfile = tree.paths.some((path) => LOCKFILE.test(posix.basename(path)) && folderOf(path) === own.folder);
  for (const folder of hasLockfile ? [own.folder] : foldersUpFrom(own.folder)) {
    const isPnpm = tree.paths.includes(posix.join(folder, "pnpm-workspace.yaml"));
    const top = (await readNodePackage(tree, folder)) ?? { ...packageSchema.parse({}), folder };
    if (!isPnpm && top.workspaces === undefined) continue;
    const folders = tree.paths
      .filter((path) => path.endsWith("/package.json") && path.startsWith(folder && `${folder}/`))
      .filter((path) => !isSupportFile(posix.relative(folder, path)))
      .map(folderOf);
    const members = await Promise.all(
      [...new Set([folder, own.folder, ...folders])].map((one) => unlessMalformed(() => readNodePackage(tree, one))),
    );
    return { top, members: members.filter((member) => member !== undefined) };
  }
  return { top: own, members: [own] };
}

export function programsOf({ name, bin, directories, folder }: NodePackage, { paths }: Tree): Programs {
  const binFolder = directories.bin && posix.join(folder, directories.bin).replace(/\/$/, "");
  const inFolder = (binFolder ? paths.filter((path) => posix.dirname(path) === binFolder) : []).map(
    (path) => [path, posix.relative(folder, path)] as const,
  );
  const entries = typeof bin === "string" ? [[name, bin] as const] : bin ? Object.entries(bin) : inFolder;
  return programsFromRoot(
    Object.fromEntries(entries.map(([command, path]) => [posix.basename(command), path])),
    folder,
  );
}

export function dependenciesOf(manifest: NodePackage): string[] {
  const { dependencies, devDependencies, optionalDependencies } = manifest;
  return Object.keys({ ...dependencies, ...devDependencies, ...optionalDependencies });
}
