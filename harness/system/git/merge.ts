import { UserError } from "../errors.ts";
import { isInside } from "../process/environment.ts";
import { type Change, changesBetween, treeWith } from "./changes.ts";
import { MAPMEND_AUTHOR, makeCommit, treeOf } from "./commits.ts";
import { GitError, git, type Repository } from "./git.ts";
import { readBlobs } from "./tree.ts";

/** A merged tree, and the paths that conflict. Those files hold conflict markers. */
export type MergeResult = { tree: string; conflicts: string[] };

/** Applies the change from `from` to `to` on top of `onto`, as a cherry-pick would, but with no work tree. */
export async function applyChange(
  repository: Repository,
  onto: string,
  from: string,
  to: string,
): Promise<MergeResult> {
  const [theirs, ourChanges] = await Promise.all([
    changesBetween(repository, from, to),
    changesBetween(repository, from, onto),
  ]);
  if (!mayConflict(theirs, ourChanges)) return { tree: await treeWith(repository, onto, theirs), conflicts: [] };

  // A throwaway commit makes `from` the merge base. Its time is fixed because conflict markers quote it.
  const author = { ...MAPMEND_AUTHOR, time: 1 };
  const ours = await makeCommit(repository, {
    tree: await treeOf(repository, onto),
    parent: from,
    message: "The branch so far",
    author,
  });
  return mergeTrees(repository, ours, to);
}

/** Merges two commits, with no work tree. */
export async function mergeTrees(repository: Repository, ours: string, theirs: string): Promise<MergeResult> {
  const output = await git(repository, [
    "merge-tree",
    "--write-tree",
    "--name-only",
    "--no-messages",
    "-z",
    ours,
    theirs,
  ]).catch((error: unknown) => {
    if (error instanceof GitError && /^[\da-f]{40}/.test(error.stdout)) return error.stdout;
    if (error instanceof GitError && error.stderr.includes("usage:")) {
      throw new UserError("Integrating needs git 2.38 or later. Upgrade git; the run is kept.", { exitCode: 1 });
    }
    throw error;
  });
  const [tree = "", ...conflicts] = output.split("\0").filter(Boolean);
  return { tree, conflicts };
}

export async function hasConflictMarkers(repository: Repository, commit: string, paths: string[]): Promise<boolean> {
  const files = await readBlobs(repository, commit, paths);
  return [...files.values()].some((bytes) => /^(<{7}|>{7}) [\da-f]{7}/m.test(bytes.toString()));
}

// A rename shows as a change to the old path too, so it counts as a possible conflict and git's merge follows it.
function mayConflict(theirs: Change[], ourChanges: Change[]): boolean {
  return theirs.some((one) =>
    ourChanges.some((other) =>
      one.path === other.path
        ? one.blob !== other.blob || one.mode !== other.mode
        : isInside(one.path, other.path) || isInside(other.path, one.path),
    ),
  );
}
