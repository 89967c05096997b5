import { claimSchema } from "../../agents/contract.ts";
import { isAccepted } from "../../proof/outcome.ts";
import { setRef } from "../../system/git/transfer.ts";
import { ownRef, type Task, taskRef } from "../store/schema.ts";
import { readMapperInput } from "../store/task-input.ts";
import type { TaskContext } from "./context.ts";
import { type Attempt, proveAttempt, storeEvidence } from "./prove-attempt.ts";
import { readAnswer } from "./read-answer.ts";
import { reviewAndFinish } from "./review.ts";

/**
 * Takes a pending task to its outcome: the agent, then the proof, and another try for as long as the work is rejected
 * and tries are left. Each step is journalled, so it can go on from any of them. The task stays pending if the run halts.
 */
export async function runTask(id: string, context: TaskContext): Promise<void> {
  const { folder, job, dispatcher } = context;
  for (let tries = folder.task(id).retries ?? 0; ; tries++) {
    const saved = folder.task(id).attempt;
    const attempt = saved?.isFinished ? saved : await runAgent(folder.task(id), context);
    const hasWork = attempt.tip !== folder.run.start;
    if (!attempt.isFinished && (!hasWork || job.signal.aborted)) return;

    const judged = await storeEvidence(
      folder.task(id),
      attempt,
      await proveAttempt(folder.task(id), attempt, context),
      context,
    );
    // Work that was cut short counts if it passes as it is.
    if (!attempt.isFinished && !isAccepted(judged.outcome)) return;
    if (judged.outcome !== "rejected" || tries >= job.config.proof.retries) return reviewAndFinish(judged, context);

    const { reasons, commits, earlierTries } = judged;
    const tip = commits.at(-1)?.sha;
    if (tip) await setRef(job.checkout, ownRef(folder.run.id, `tries/${id}-${earlierTries.length + 1}`), tip);
    dispatcher.log(id, {
      type: "notice",
      text: `The work is rejected, and the agent gets another try.\n${reasons.join("\n")}`,
    });
    folder.updateTask(id, {
      ...judged,
      outcome: "pending",
      attempt: undefined,
      retries: tries + 1,
      earlierTries: [...earlierTries, { reasons, commits }],
    });
  }
}

/** If the night ends early, it has been spent on what is broken. */
export function urgencyOf({ before, marks }: Task): number {
  return { fail: 4, flaky: 3, todo: 2, pass: marks.length > 0 ? 1 : 0 }[before];
}

async function runAgent(task: Task, { job, folder, dispatcher }: TaskContext): Promise<Attempt> {
  const { id, role = "mapper", retries, earlierTries } = task;
  const last = retries ? earlierTries.at(-1) : undefined;
  const rejection = last && { reasons: last.reasons, commit: last.commits.at(-1)?.sha };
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
    task: taskInput,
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
  return attempt;
}
