import { claimSchema } from "../agents/contract.ts";
import { patchBetween } from "../git/changes.ts";
import { deleteRef, setRef } from "../git/transfer.ts";
import { decideOutcome, isAccepted } from "../proof/outcome.ts";
import type { Proof } from "../proof/prove.ts";
import { sourceKeys } from "../runs/fingerprint.ts";
import { ownRef, type Task, taskRef } from "../runs/run.ts";
import type { RunFolder } from "../runs/run-folder.ts";
import { evidenceOf, keepRecords } from "../runs/tasks.ts";
import { cutMiddle } from "../text/wording.ts";
import type { Job } from "../workplace/setting.ts";
import type { Workplace } from "../workplace/workplace.ts";
import { readBrief } from "./briefs.ts";
import type { Dispatcher } from "./dispatcher.ts";
import { readAnswer } from "./read-answer.ts";

export type TaskContext = { job: Job; workplace: Workplace; folder: RunFolder; dispatcher: Dispatcher };

const LARGEST_DIFF = 4 * 1024 * 1024;

type Attempt = NonNullable<Task["attempt"]>;

/**
 * Takes a pending task to its outcome: the agent, then the proof, and another try for as long as the work is rejected
 * and tries are left. Each step is journalled, so it can go on from any of them. The task stays pending if the run halts.
 */
export async function workOnTask(id: string, context: TaskContext): Promise<void> {
  const { folder, job, dispatcher } = context;
  for (let tries = folder.task(id).retries ?? 0; ; tries++) {
    const saved = folder.task(id).attempt;
    const attempt = saved?.isFinished ? saved : await runAgent(folder.task(id), context);
    const hasWork = attempt.tip !== folder.run.start;
    if (!attempt.isFinished && (!hasWork || job.signal.aborted)) return;

    const judged = await record(folder.task(id), attempt, await weigh(folder.task(id), attempt, context), context);
    // Work that was cut short counts if it passes as it is.
    if (!attempt.isFinished && !isAccepted(judged.outcome)) return;
    if (judged.outcome !== "rejected" || tries >= job.config.proof.retries) return finish(judged, context);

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
  const brief = { ...(await readBrief(folder, id)), role, rejection, earlierClaim: task.claim?.summary };
  const order = {
    id,
    role,
    task: brief,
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

type Weighed = Proof & ReturnType<typeof decideOutcome> & { after: Task["before"] };

/** Proves an attempt, and says what its outcome would be. */
export async function weigh(
  { before, test, role = "mapper" }: Task,
  { tip, claim, crash }: Attempt,
  { dispatcher, workplace, folder }: TaskContext,
): Promise<Weighed> {
  const proof = await workplace.prove({ start: folder.run.start, tip, test, secrets: await dispatcher.loginOf(role) });
  const { commits, violations, after = before } = proof;
  return {
    ...proof,
    after,
    ...decideOutcome({ before, after, hasCommits: commits.length > 0, claimed: claim?.outcome, crash, violations }),
  };
}

/** Stores the evidence, and returns the task as it then stands. */
export async function record(
  task: Task,
  { claim, claimProblem, ignored }: Attempt,
  weighed: Weighed,
  { job, folder }: TaskContext,
): Promise<Task> {
  const { id } = task;
  const { outcome, reasons, commits, after, marks, measurement, witnesses, passing } = weighed;
  // A further try that crashed and left nothing says less than the one before it.
  if (outcome === "failed" && commits.length === 0 && task.retries)
    return { ...task, outcome: "rejected", earlierTries: task.earlierTries.slice(0, -1) };
  for (const { sha } of commits)
    await folder.write(
      folder.taskFile(id, `${sha}.diff`),
      cutMiddle(await patchBetween(job.checkout, `${sha}^`, sha), LARGEST_DIFF),
    );
  const tip = isAccepted(outcome) ? commits.at(-1)?.sha : undefined;
  if (claim) await folder.write(folder.taskFile(id, "claim.json"), `${JSON.stringify(claim, null, 2)}\n`);
  if (measurement) await keepRecords(folder, id, "after", measurement);

  const hint = `The agent left ${ignored.join(", ")}, which git ignores. A fix may depend only on what is committed, and on what setup and build make.`;
  const notes = [
    ...(after !== "pass" && ignored.length > 0 ? [hint] : []),
    ...(claimProblem ? [`The agent's claim could not be read: ${claimProblem}`] : []),
  ];
  return {
    ...task,
    ...{ outcome, reasons: [...reasons, ...notes], claim: claim ?? null, after, commits, witnesses, passing },
    settles: tip === undefined ? undefined : await sourceKeys(job.checkout, tip, passing),
    source: undefined,
    marks: commits.length > 0 ? marks : task.marks.filter(({ kind }) => kind === "weak"),
    evidence: { before: task.evidence.before, after: measurement && evidenceOf(measurement) },
  };
}

export async function finish(task: Task, { job, folder }: TaskContext): Promise<void> {
  const ref = taskRef(folder.run.id, task.id);
  const [tip, attempted] = [task.commits.at(-1)?.sha, task.attempt?.tip];
  if (tip && tip !== attempted) await setRef(job.checkout, ref, tip);
  else if (!tip && (attempted !== folder.run.start || task.earlierTries.length > 0)) await deleteRef(job.checkout, ref);
  const { messages } = folder.task(task.id);
  folder.updateTask(task.id, {
    ...task,
    messages,
    attempt: undefined,
    retries: undefined,
    offer: undefined,
    endedAt: new Date().toISOString(),
  });
}
