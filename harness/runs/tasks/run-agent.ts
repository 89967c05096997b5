import { claimSchema } from "../../agents/contract.ts";
import { derivedKindOf } from "../../project/tests/derived-tests.ts";
import { describeSendBack, specialCaseIn } from "../../proof/findings.ts";
import { setRef } from "../../system/git/transfer.ts";
import type { Task } from "../store/schema.ts";
import { runRef, taskRef } from "../store/schema.ts";
import { readMapperInput } from "../store/task-input.ts";
import type { TaskContext } from "./context.ts";
import type { Attempt } from "./prove-attempt.ts";
import { proofOf } from "./prove-attempt.ts";
import { readAnswer } from "./read-answer.ts";

/**
 * Gives a task to its agent, and journals what the agent leaves. An attempt that an earlier process finished is
 * returned as it is. Returns nothing if the run halted before there was anything to prove, or if the task turned out
 * to need no agent when its turn came.
 */
export async function runAgent(
  task: Task,
  { job, folder, dispatcher, provenFixes }: TaskContext,
  isNeeded: () => Promise<boolean>,
): Promise<Attempt | undefined> {
  if (task.attempt?.isFinished) return task.attempt;
  const { id, role = "mapper", retries, earlierTries } = task;
  const last = retries ? earlierTries.at(-1) : undefined;
  const leftOut =
    task.leftOutBefore === undefined
      ? undefined
      : { reasons: [`Its fix was left out of the branch. ${task.leftOutBefore}`] };
  const rejection = last ? { reasons: last.reasons, commit: last.commits.at(-1)?.sha } : leftOut;
  const taskInput = {
    ...(await readMapperInput(folder, id)),
    role,
    rejection,
    earlierClaim: task.claim?.summary,
    issue: task.issue,
    declined: folder.run.declined,
  };
  const order = {
    id,
    role,
    task: () => ({ ...taskInput, provenFixes: task.before === "pass" ? [] : provenFixes.descriptions() }),
    proof: proofOf(task, folder.run),
    isNeeded,
    onEnd: (tip: string) => provenFixes.expect(id, tip),
    urgency: urgencyOf(task),
    start: folder.run.start,
    from: task.attempt?.tip,
    messages: () => folder.task(id).messages,
  };
  const { tip, ignored, answer, isAnswerTooLarge, crash, isUnfinished } = await dispatcher.run(order);

  const { answer: claim, problem } = readAnswer(answer, claimSchema);
  const attempt = {
    tip,
    ignored: ignored.slice(0, 5),
    claim,
    claimProblem: isAnswerTooLarge ? "it is larger than 1 MiB, the limit." : answer && problem,
    crash,
    isFinished: !isUnfinished,
  };
  if (tip !== folder.run.start) await setRef(job.checkout, taskRef(folder.run.id, id), tip);
  if (attempt.isFinished || tip !== folder.run.start) folder.updateTask(id, { attempt });
  dispatcher.release(id);
  return attempt.isFinished || (tip !== folder.run.start && !job.signal.aborted) ? attempt : undefined;
}

/** Keeps rejected or special-cased work under its own ref, and makes the task pending again. Its agent will be told the reasons. */
export async function prepareRetry(task: Task, { folder, job, dispatcher }: TaskContext): Promise<void> {
  const { id, commits, earlierTries, retries = 0 } = task;
  const special = specialCaseIn(task);
  const reasons = special ? [describeSendBack(special)] : task.reasons;
  const tip = commits.at(-1)?.sha;
  if (tip) await setRef(job.checkout, runRef(folder.run.id, `tries/${id}-${earlierTries.length + 1}`), tip);
  dispatcher.log(id, {
    type: "notice",
    text: `The work is ${special ? "sent back" : "rejected"}, and the agent gets another try.\n${reasons.join("\n")}`,
  });
  folder.updateTask(id, {
    ...task,
    outcome: "pending",
    attempt: undefined,
    retries: retries + 1,
    earlierTries: [...earlierTries, { reasons, commits }],
  });
}

/** Broken tests get their agents first, so that a run that ends early has spent its budget on them. */
export function urgencyOf({ before, marks, test }: Task): number {
  if (before === "fail" && derivedKindOf(test.file)) return 2.5;
  return { fail: 4, flaky: 3, todo: 2, pass: marks.length > 0 ? 1 : 0 }[before];
}
