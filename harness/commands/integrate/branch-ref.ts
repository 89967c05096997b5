import { runRef } from "../../runs/store/schema.ts";
import { UserError } from "../../system/errors.ts";
import { isCheckedOut, resolveCommit } from "../../system/git/checkout.ts";
import type { Repository } from "../../system/git/git.ts";
import { moveRefs } from "../../system/git/transfer.ts";

export function branchOf(run: string): string {
  return `mapmend/${run}`;
}

/** The tip of the run's branch, if it exists. Throws if someone other than mapmend has moved it. */
export async function ownTip(checkout: Repository, run: string): Promise<string | undefined> {
  const branch = branchOf(run);
  const [tip, left] = await Promise.all(
    [`refs/heads/${branch}`, runRef(run, "integrated")].map((ref) => resolveCommit(checkout, ref)),
  );
  if (tip === undefined || tip === left) return tip;
  const message = `${branch} has commits that mapmend did not make, so it is left as it is. To build it again, keep yours with \`git branch --move ${branch} NAME\`.`;
  throw new UserError(message, { exitCode: 1 });
}

export async function moveBranch(checkout: Repository, run: string, tip: string): Promise<void> {
  const branch = branchOf(run);
  const old = await ownTip(checkout, run);
  if (old === tip) return;
  if (await isCheckedOut(checkout, branch)) {
    throw new UserError(
      `${branch} is checked out, and moving it would change your files' status. Switch away, and integrate again.`,
      { exitCode: 1 },
    );
  }
  await moveRefs(checkout, [
    { ref: `refs/heads/${branch}`, to: tip, from: old ?? null },
    { ref: runRef(run, "integrated"), to: tip },
  ]);
}
