import { UserError } from "../errors/user-error.ts";
import { MAPMEND_AUTHOR, makeCommit } from "./commits.ts";
import { GitError, git, type Repository } from "./git.ts";

/** With conflicts, `tree` holds the files with conflict markers. */
export type Applied = { tree: string; conflicts: string[] };

/** Applies the change from `from` to `to` on top of `onto`, as a cherry-pick would, but with no work tree. */
export async function applyChange(repository: Repository, onto: string, from: string, to: string): Promise<Applied> {
  // The date is fixed because conflict markers quote the commit.
  const author = { ...MAPMEND_AUTHOR, date: "2000-01-01T00:00:00Z" };
  // A throwaway commit makes `from` the merge base.
  const ours = await makeCommit(repository, {
    tree: `${onto}^{tree}`,
    parent: from,
    message: "The branch so far",
    author,
  });
  const output = await git(repository, ["merge-tree", "--write-tree", "--name-only", "--no-messages", ours, to]).catch(
    (error: unknown) => {
      if (error instanceof GitError && /^[\da-f]{40}/.test(error.stdout)) return error.stdout.trim();
      if (error instanceof GitError && error.stderr.includes("usage:")) {
        throw new UserError("Integrating needs git 2.38 or later. Upgrade git; the run is kept.", { exitCode: 1 });
      }
      throw error;
    },
  );
  const [tree = "", ...conflicts] = output.split("\n");
  return { tree, conflicts };
}
