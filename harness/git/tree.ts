import { readFile, stat } from "node:fs/promises";
import { join } from "node:path";
import pLimit from "p-limit";
import { git, gitBytes, gitList, type Repository } from "./git.ts";

/** A repository's files, either as committed or as they are on disk. */
export type Tree = {
  paths: string[];
  executables: Set<string>;
  /** Follows links. A path that is no readable file is left out of the result. */
  read(paths: string[]): Promise<Map<string, Buffer>>;
};

/** Dependencies that were installed, and not ignored, are still not the project's own files. */
export const UNTRACKED_EXCLUDES: string[] = ["node_modules", ".venv", "__pycache__"];

export async function commitTree(repository: Repository, commit: string): Promise<Tree> {
  const entries = (await gitList(repository, ["ls-tree", "-r", "-z", "--full-tree", commit])).map((entry) => ({
    mode: entry.slice(0, 6),
    path: entry.slice(entry.indexOf("\t") + 1),
  }));
  return {
    paths: entries.filter(({ mode }) => mode !== "160000").map(({ path }) => path),
    executables: new Set(entries.filter(({ mode }) => mode === "100755").map(({ path }) => path)),
    read: (paths) => readBlobs(repository, commit, paths),
  };
}

export async function workingTree(checkout: Repository): Promise<Tree> {
  const excludes = UNTRACKED_EXCLUDES.map((name) => `--exclude=${name}`);
  const listed = await gitList(checkout, ["ls-files", "-z", "--cached", "--others", "--exclude-standard", ...excludes]);
  const limit = pLimit(32);
  const found = await limit.map([...new Set(listed)].sort(), async (path) => {
    const stats = await stat(join(checkout.path, path)).catch(() => undefined);
    return stats?.isFile() ? [{ path, isExecutable: (stats.mode & 0o100) !== 0 }] : [];
  });
  const files = found.flat();
  const read = async (path: string): Promise<[string, Buffer][]> => {
    const content = await readFile(join(checkout.path, path)).catch(() => undefined);
    return content ? [[path, content]] : [];
  };
  return {
    paths: files.map(({ path }) => path),
    executables: new Set(files.filter(({ isExecutable }) => isExecutable).map(({ path }) => path)),
    read: async (paths) => new Map((await limit.map(paths, read)).flat()),
  };
}

export async function readText(tree: Tree, path: string): Promise<string | undefined> {
  if (!tree.paths.includes(path)) return undefined;
  return (await tree.read([path]))
    .get(path)
    ?.toString()
    .replace(/^\uFEFF/, "");
}

export async function readBlobs(repository: Repository, commit: string, paths: string[]): Promise<Map<string, Buffer>> {
  const blobs = new Map<string, Buffer>();
  const asked = paths.filter((path) => !path.includes("\n"));
  if (asked.length === 0) return blobs;
  const input = asked.map((path) => `${commit}:${path}\n`).join("");
  const output = await gitBytes(repository, ["cat-file", "--batch", "--follow-symlinks"], { input });
  let at = 0;
  for (const path of asked) {
    const headerEnd = output.indexOf("\n", at);
    const header = output.toString("utf8", at, headerEnd);
    at = headerEnd + 1;
    if (header.endsWith(" missing")) continue;
    const size = Number(header.split(" ").at(-1));
    if (header.includes(" blob ")) blobs.set(path, output.subarray(at, at + size));
    at += size + 1;
  }
  return blobs;
}

export function readLinkTarget(repository: Repository, blob: string): Promise<string> {
  return git(repository, ["cat-file", "blob", blob]);
}
