import type { Job } from "../../runs/context/invocation.ts";
import type { NewCommit } from "../../system/git/commits.ts";
import { makeCommit, readCommit } from "../../system/git/commits.ts";
import type { Repository } from "../../system/git/git.ts";
import { GitError } from "../../system/git/git.ts";
import { findObject } from "../../system/git/objects.ts";
import { isSigned, makeSignedCommit } from "../../system/git/signing.ts";
import { firstLine } from "../../system/text/wording.ts";

/** Writes the branch's commits, signed if the user's would be. If git cannot sign, `problem` says why. */
export class BranchSigner {
  problem: string | undefined;
  readonly #job: Job;
  readonly #signs: boolean;
  readonly #earlier: string[];

  /** `earlier` are the commits that the branch had. */
  constructor(job: Job, signs: boolean, earlier: string[]) {
    this.#job = job;
    this.#signs = signs;
    this.#earlier = earlier;
  }

  async commit(commit: NewCommit): Promise<string> {
    const { checkout, scratch } = this.#job;
    if (!this.#signs || this.problem) return makeCommit(scratch, commit);
    // No two signatures are alike, and the same results must give the same branch.
    for (const sha of this.#earlier) if (await isSignedCopy(scratch, sha, commit)) return sha;
    return makeSignedCommit(checkout, scratch, commit).catch((error: unknown) => {
      if (!(error instanceof GitError)) throw error;
      this.problem = firstLine(error.stderr);
      return makeCommit(scratch, commit);
    });
  }
}

async function isSignedCopy(
  repository: Repository,
  sha: string,
  { tree, parent, message }: NewCommit,
): Promise<boolean> {
  const old = (await findObject(repository, sha)) && (await readCommit(repository, sha));
  return old?.tree === tree && old.parents[0] === parent && old.message === message.trim() && isSigned(repository, sha);
}
