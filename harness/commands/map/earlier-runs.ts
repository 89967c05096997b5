import { settingsOf } from "../../project/config/roles.ts";
import { isAccepted } from "../../proof/outcome.ts";
import type { Job } from "../../runs/context/invocation.ts";
import { type AgentFingerprint, sourceKeys } from "../../runs/store/fingerprint.ts";
import { declinedIn, type FixStatusFinder, fixStatusFinder } from "../../runs/store/fix-status.ts";
import { runsOf } from "../../runs/store/run-folder.ts";
import type { DeclinedWork, Run, Task } from "../../runs/store/schema.ts";
import { type MeasuredTest, pendingTask } from "../../runs/store/tasks.ts";
import { shortHash } from "../../system/text/names.ts";
import { failureHash, symptomHash } from "./symptom.ts";

/** An earlier task for the same test, and its run. `brokeBranch` says why the integration left its work out. */
type EarlierTask = { task: Task; run: Pick<Run, "id" | "start">; brokeBranch?: string };

/**
 * What earlier runs found. `latest` has each test's last finished task, by task id. `settled` has the tasks that left a
 * test passing, by the hash of that test's source. `declined` is work that the user turned down.
 */
type RunHistory = { latest: Map<string, EarlierTask>; settled: Map<string, EarlierTask>; declined: DeclinedWork[] };

const MOST_RUNS_READ = 30;
const MOST_DECLINED = 50;
const MISSES_NOTHING = "The test misses none of the planted faults, so it got no agent.";

/**
 * Makes each test's task. If an agent has already worked on the same test and failure, the task reuses that outcome, or
 * is offered that agent's commits to prove again. A test that misses no fault needs no agent, and a weak one gets two.
 * With `all`, earlier runs are ignored, and tasks are not grouped by symptom.
 */
export async function tasksFor(
  tests: MeasuredTest[],
  start: string,
  agentHashes: AgentFingerprint,
  job: Job,
  all = false,
): Promise<{ tasks: Map<MeasuredTest, Task>; declined: DeclinedWork[] }> {
  const sources = await sourceKeys(
    job.scratch,
    start,
    tests.map(({ measurement }) => measurement),
  );
  const hasModel = settingsOf(job.config, "mapper").agent.name !== "builtin";
  const history: RunHistory = all ? emptyHistory() : await readHistory(agentHashes, job);
  const tasks = tests.map((test, index): [MeasuredTest, Task] => {
    const { measurement, issue } = test;
    const fingerprint = {
      ...agentHashes,
      source: sources[index] ?? "",
      failure: issue
        ? shortHash(JSON.stringify([issue.title, issue.body, settingsOf(job.config, "solver").agent]), 16)
        : failureHash(measurement),
      // One stale word is one piece of work, whichever examples have it too.
      symptom: test.sharesWordWith ?? (test.mentions ? test.id : all ? undefined : symptomHash(measurement)),
    };
    const task = { ...pendingTask(test), fingerprint };
    const hasLostBlock = test.isReworded || (!test.block && (measurement.citations?.length ?? 0) > 0);
    const settledBy =
      measurement.status === "pass" && !hasLostBlock ? history.settled.get(fingerprint.source) : undefined;
    const earlier = history.latest.get(task.id);
    // Work that the user has declined is not reused.
    const stands = !earlier || !isAccepted(earlier.task.outcome) || !isDeclined(earlier, history.declined);
    const known = withEarlierResult(task, stands ? earlier : undefined, settledBy);
    if (known.outcome === "pending" && !known.offer && !all && !hasLostBlock && test.missed?.length === 0)
      return [
        test,
        { ...task, outcome: "unchanged", after: "pass", reasons: [MISSES_NOTHING], endedAt: new Date().toISOString() },
      ];
    const isLazy =
      known.outcome === "unchanged" && !settledBy && earlier && !earlier.task.source && !earlier.task.isSecondTry;
    const isWeak = task.marks.some(({ kind }) => kind === "weak") && test.missed?.length;
    return [test, isLazy && isWeak && hasModel ? { ...task, isSecondTry: true } : known];
  });
  warnOfUnmerged(
    tasks.map(([, task]) => task),
    history,
    job,
  );
  return { tasks: new Map(tasks), declined: history.declined };
}

/** Another agent's work is not reused, and a user who tried the builtin agent first may expect that it is. */
function warnOfUnmerged(tasks: Task[], { latest, declined }: RunHistory, { logger }: Job): void {
  const unmerged = tasks.flatMap(({ id, fingerprint: now }) => {
    const earlier = latest.get(id);
    if (!earlier || earlier.brokeBranch || isDeclined(earlier, declined)) return [];
    const { outcome, catches, fingerprint: then } = earlier.task;
    // Merging a fix ends the failure, and merging a stronger test changes its source.
    const isMissing = then?.source === now?.source && then?.failure === now?.failure;
    const isOthers = then?.agent !== now?.agent || then?.prompt !== now?.prompt;
    return isMissing && isOthers && (outcome === "fixed" || (outcome === "improved" && catches?.length))
      ? earlier.run.id
      : [];
  });
  const [run] = unmerged.sort().reverse();
  if (run)
    logger.warn(
      `The run ${run} has proven work that is not merged. This run has another agent or prompt, so it starts without that work. To put it on a branch: mapmend integrate ${run}`,
    );
}

function emptyHistory(): RunHistory {
  return { latest: new Map(), settled: new Map(), declined: [] };
}

function isDeclined({ task, run }: EarlierTask, declined: DeclinedWork[]): boolean {
  return declined.some((one) => one.task === task.id && (one.run === run.id || task.source?.kind === "commits"));
}

function withEarlierResult(task: Task, earlier: EarlierTask | undefined, settledBy: EarlierTask | undefined): Task {
  const reuseOutcome = ({ task: old, run }: EarlierTask, outcome: Task["outcome"]): Task => {
    const source = (old.source?.kind === "answer" ? old.source : undefined) ?? {
      kind: "answer" as const,
      run: run.id,
      task: old.id,
    };
    const kept = outcome === old.outcome ? { claim: old.claim, reasons: old.reasons } : {};
    return { ...task, ...kept, outcome, after: task.before, source, endedAt: new Date().toISOString() };
  };
  const isSame = (...parts: (keyof NonNullable<Task["fingerprint"]>)[]): boolean =>
    earlier?.task.block?.text === task.block?.text &&
    parts.every((part) => earlier?.task.fingerprint?.[part] === task.fingerprint?.[part]);

  if (earlier && isSame("source", "failure", "agent")) {
    const { outcome, commits, claim, review } = earlier.task;
    const tip = commits.at(-1)?.sha;
    if (outcome === "blocked" || ((outcome === "unchanged" || outcome === "rejected") && isSame("prompt")))
      return reuseOutcome(earlier, outcome);
    if (earlier.brokeBranch) return { ...task, leftOutBefore: earlier.brokeBranch };
    if (isAccepted(outcome) && tip && isSame("prompt"))
      return {
        ...task,
        offer: { run: earlier.run.id, task: earlier.task.id, from: earlier.run.start, to: tip, claim, review },
      };
  }
  return settledBy ? reuseOutcome(settledBy, "unchanged") : task;
}

async function readHistory({ agent, prompt }: AgentFingerprint, { checkout, base, config }: Job): Promise<RunHistory> {
  const history = emptyHistory();
  const declined = new Map<string, DeclinedWork>();
  const kept: Pick<DeclinedWork, "run" | "task" | "subject">[] = [];
  let fixesIn: FixStatusFinder | undefined;
  let runsRead = 0;
  for await (const run of runsOf(checkout.path, "map")) {
    for (const task of run.tasks.filter(({ outcome }) => outcome !== "pending")) {
      const brokeBranch = run.integration?.leftOut.find((one) => one.task === task.id && one.breaks)?.reason;
      const earlier = { task, run: { id: run.id, start: run.start }, brokeBranch };
      if (!history.latest.has(task.id)) history.latest.set(task.id, earlier);
      const isOwnAgent = task.fingerprint?.agent === agent && task.fingerprint.prompt === prompt;
      for (const source of isOwnAgent ? (task.settles ?? []) : [])
        if (!history.settled.has(source)) history.settled.set(source, earlier);
    }
    if (run.integration) fixesIn ??= await fixStatusFinder(checkout, base);
    const fixes = (await fixesIn?.(run)) ?? [];
    for (const { fate, tasks, subject } of fixes)
      if (fate === "kept") kept.push(...tasks.map((task) => ({ run: run.id, task, subject })));
    const ofRun = await declinedIn(run, fixes, checkout, config);
    // Each run copies the declined work that it knew of, so that the record survives when older runs are removed.
    for (const one of [...ofRun, ...(run.declined ?? [])])
      if (!declined.has(`${one.task} ${one.key}`)) declined.set(`${one.task} ${one.key}`, one);
    if (++runsRead === MOST_RUNS_READ) break;
  }
  const stands = ({ run, task, subject }: DeclinedWork): boolean =>
    !kept.some((later) => later.run >= run && later.task === task && later.subject === subject);
  return { ...history, declined: [...declined.values()].filter(stands).slice(0, MOST_DECLINED) };
}
