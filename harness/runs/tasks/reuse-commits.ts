import { isAccepted } from "../../proof/outcome.ts";
import { kindOfPath } from "../../proof/path-kinds.ts";
import { changesBetween, treeWith } from "../../system/git/changes.ts";
import { makeCommit, readCommit } from "../../system/git/commits.ts";
import { applyChange } from "../../system/git/merge.ts";
import { findObject } from "../../system/git/objects.ts";
import { copyCommits } from "../../system/git/transfer.ts";
import type { Offer } from "../store/schema.ts";
import type { TaskContext } from "./context.ts";
import { finishTask, proveAttempt, storeEvidence } from "./prove-attempt.ts";
import { reviewAndFinish, withReview } from "./review.ts";

/** Tries a task on another's commits, with no agent. They become its own if they pass the proof that its own would face. */
export async function reuseCommits(id: string, offer: Offer, context: TaskContext): Promise<void> {
  const { folder, job } = context;
  const tip = await onOwnStart(offer, context);
  if (!tip) return;
  const attempt = { tip, ignored: [], claim: offer.claim ?? undefined, isFinished: true };
  const proven = await proveAttempt(folder.task(id), attempt, context);
  if (!isAccepted(proven.outcome)) return;
  if (!(await findObject(job.checkout, tip))) await copyCommits(job.scratch, job.checkout, [tip], folder.run.start);
  const source = { kind: "commits" as const, run: offer.run, task: offer.task };
  const proved = { ...(await storeEvidence(folder.task(id), attempt, proven, context)), source };
  if (offer.review?.isComplete) return finishTask(withReview(proved, offer.review), context);
  // Another test's fix has been reviewed as that task's.
  return offer.run === folder.run.id ? finishTask(proved, context) : reviewAndFinish(proved, context);
}

/** All of an earlier night's work. Of another test's, only what it changed in the program. */
async function onOwnStart(
  { run, from, to }: Offer,
  { folder, job: { scratch, config } }: TaskContext,
): Promise<string | undefined> {
  const { id, start } = folder.run;
  if (!(await findObject(scratch, to))) return undefined;
  if (run !== id && from === start) return to;
  const kindOf = kindOfPath(config);
  const isFix = ({ path }: { path: string }): boolean => kindOf(path) === "implementation";
  const fixes = (await changesBetween(scratch, from, to)).filter(isFix);
  if (run === id && fixes.length === 0) return undefined;

  const { tree, conflicts } =
    run === id
      ? { tree: await treeWith(scratch, start, fixes), conflicts: [] }
      : await applyChange(scratch, start, from, to);
  let main = await readCommit(scratch, to);
  for (
    let commit = main;
    commit.sha !== from && commit.parents[0];
    commit = await readCommit(scratch, commit.parents[0])
  )
    if ((await changesBetween(scratch, commit.parents[0], commit.sha)).some(isFix)) main = commit;
  return conflicts.length > 0
    ? undefined
    : makeCommit(scratch, { tree, parent: start, message: main.message, author: main.author });
}
