import type { Run } from "../../runs/store/schema.ts";
import { runRef } from "../../runs/store/schema.ts";
import { UserError } from "../../system/errors.ts";
import { isCheckedOut, resolveCommit } from "../../system/git/checkout.ts";
import type { Repository } from "../../system/git/git.ts";
import { ifGitFails } from "../../system/git/git.ts";
import type { Remote } from "../../system/git/remote.ts";
import { remoteTip } from "../../system/git/remote.ts";
import { moveRefs } from "../../system/git/transfer.ts";

/** The run's branch. Git cannot have `mapmend/<run>` beside a branch called `mapmend`, here or on the remote. */
export async function branchOf({ id, integration }: Run, checkout: Repository, remote?: Remote): Promise<string> {
  const [usual, other] = [`mapmend/${id}`, `mapmend-${id}`];
  if (integration?.branch === other || integration?.pullRequest) return integration.branch;
  // A remote that cannot be reached is reported by the push, when the branch has been built.
  const there = remote && (await remoteTip(checkout, remote, "mapmend").catch(ifGitFails(undefined)));
  return there || (await resolveCommit(checkout, "refs/heads/mapmend")) ? other : usual;
}

/** The tip of the run's branch, if it exists. Throws if someone other than mapmend has moved it. */
export async function ownTip(checkout: Repository, run: string, branch: string): Promise<string | undefined> {
  const [tip, left] = await Promise.all(
    [`refs/heads/${branch}`, runRef(run, "integrated")].map((ref) => resolveCommit(checkout, ref)),
  );
  if (tip === undefined || tip === left) return tip;
  const message = `${branch} has commits that mapmend did not make, so it is left as it is. To keep those commits, rename the branch with \`git branch --move ${branch} NAME\`. Then integrate again.`;
  throw new UserError(message, { exitCode: 1 });
}

export async function moveBranch(checkout: Repository, run: string, branch: string, tip: string): Promise<void> {
  const old = await ownTip(checkout, run, branch);
  if (old === tip) return;
  if (await isCheckedOut(checkout, branch)) {
    throw new UserError(
      `${branch} is checked out, so mapmend cannot update it without disturbing your working tree. Switch to another branch, and integrate again.`,
      { exitCode: 1 },
    );
  }
  await moveRefs(checkout, [
    { ref: `refs/heads/${branch}`, to: tip, from: old ?? null },
    { ref: runRef(run, "integrated"), to: tip },
  ]);
}
