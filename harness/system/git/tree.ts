import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { ifCode, UNREADABLE_CODES, unlessUnreadable } from "../errors.ts";
import { decodeText } from "../text/encoding.ts";
import { diskPath } from "../text/file-names.ts";
import { changesBetween } from "./changes.ts";
import { earlierVersions } from "./earlier-versions.ts";
import { gitList, type Repository, tryGit } from "./git.ts";
import { findObject } from "./objects.ts";
import { isPartialClone, unfetchedBlobs } from "./partial-clone.ts";

/** A repository's files, either as committed or as they are on disk. */
export type Tree = {
  paths: string[];
  executables: Set<string>;
  /** Follows links. A path that is no readable file is left out of the result. */
  read(paths: string[]): Promise<Map<string, Buffer>>;
  /** Some of what a file has held in git's history, newest first. */
  earlier?(path: string): Promise<Buffer[]>;
};

/** Folders of installed or generated files. They are left out even if the project does not ignore them. */
export const UNTRACKED_EXCLUDES: string[] = ["node_modules", ".venv", "__pycache__"];

export async function commitTree(repository: Repository, commit: string): Promise<Tree> {
  // What a partial clone has not fetched is left out, as it is on disk. Reading it would download it.
  const unfetched = (await isPartialClone(repository)) ? await unfetchedBlobs(repository, commit) : new Set();
  const all = await changesBetween(repository, undefined, commit);
  const entries = all.filter(({ blob }) => !unfetched.has(blob));
  const absent = new Set(all.filter(({ blob }) => unfetched.has(blob)).map(({ path }) => path));
  return {
    paths: entries.filter(({ mode }) => mode !== "160000").map(({ path }) => path),
    executables: new Set(entries.filter(({ mode }) => mode === "100755").map(({ path }) => path)),
    read: (paths) =>
      readBlobs(
        repository,
        commit,
        paths.filter((path) => !absent.has(path)),
      ),
    earlier: (path) => earlierVersions(repository, commit, path),
  };
}

/** The paths that git tracks or does not ignore. A tracked one may be gone from disk, and one in conflict is repeated. */
export function workingPaths(checkout: Repository): Promise<string[]> {
  const excludes = UNTRACKED_EXCLUDES.map((name) => `--exclude=${name}`);
  return gitList(checkout, ["ls-files", "-z", "--cached", "--others", "--exclude-standard", ...excludes]);
}

export async function workingTree(checkout: Repository): Promise<Tree> {
  const listed = await workingPaths(checkout);
  // Thousands of small files are read several times faster without the thread pool.
  const files = [...new Set(listed)].sort().flatMap((path) => {
    const stats = unlessUnreadable(() => statSync(diskPath(join(checkout.path, path))));
    return stats?.isFile() ? [{ path, isExecutable: (stats.mode & 0o100) !== 0 }] : [];
  });
  const read = (path: string): [string, Buffer][] => {
    try {
      return [[path, readFileSync(diskPath(join(checkout.path, path)))]];
    } catch (error) {
      // A path from a manifest may name a huge binary, or not be a valid path at all.
      return ifCode([...UNREADABLE_CODES, "ERR_FS_FILE_TOO_LARGE", "ERR_INVALID_ARG_VALUE"], [])(error);
    }
  };
  return {
    paths: files.map(({ path }) => path),
    executables: new Set(files.filter(({ isExecutable }) => isExecutable).map(({ path }) => path)),
    read: async (paths) => new Map(paths.flatMap(read)),
    earlier: (path) => earlierVersions(checkout, "HEAD", path),
  };
}

export async function readText(tree: Tree, path: string): Promise<string | undefined> {
  if (!tree.paths.includes(path)) return undefined;
  const bytes = (await tree.read([path])).get(path);
  return bytes && decodeText(bytes, path);
}

export async function readBlobs(repository: Repository, commit: string, paths: string[]): Promise<Map<string, Buffer>> {
  const objects = await Promise.all(paths.map((path) => findObject(repository, `${commit}:${path}`)));
  return new Map(
    paths.flatMap((path, index) => (objects[index]?.type === "blob" ? [[path, objects[index].body]] : [])),
  );
}

/** Whether any file of a commit holds `text`. It is passed on stdin, where no other process sees it. */
export async function holdsText(repository: Repository, commit: string, text: string): Promise<boolean> {
  return (
    (await tryGit(repository, ["grep", "--quiet", "--fixed-strings", "-f", "-", commit, "--"], { input: text })) !==
    undefined
  );
}

/** The lines of a commit's text files that hold `text`. */
export async function linesHolding(
  repository: Repository,
  commit: string,
  text: string,
  flags: string[] = [],
): Promise<{ path: string; line: number }[]> {
  const args = ["grep", "--null", "--line-number", "-I", ...flags, "--fixed-strings", "-f", "-", commit, "--"];
  const found = (await tryGit(repository, args, { input: text })) ?? "";
  return [...found.matchAll(/^[^:\n]*:([^\0\n]+)\0(\d+)\0/gm)].map(([, path = "", line]) => ({
    path,
    line: Number(line),
  }));
}
