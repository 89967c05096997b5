import { findObject } from "../git/objects.ts";
import { isAccepted } from "../proof/outcome.ts";
import { type Asking, sourceKeys } from "../runs/fingerprint.ts";
import type { Run, Task } from "../runs/run.ts";
import { runsOf } from "../runs/run-folder.ts";
import { type Measured, pendingTask } from "../runs/tasks.ts";
import type { Job } from "../workplace/setting.ts";
import { failureOf, symptomOf } from "./symptom.ts";

/** An earlier task for the same test, and its run. */
type Earlier = { task: Task; run: Pick<Run, "id" | "start">; wasDropped: boolean };

/** What earlier runs have found: each test's latest outcome, and the tests that agents have left passing. */
type Memory = { latest: Map<string, Earlier>; settled: Map<string, Earlier> };

const MOST_RUNS_READ = 30;

/**
 * Makes each test's task. One whose question an agent has answered before gets that answer or, where the answer was
 * commits, is to be tried on them. With `all`, nothing is remembered and no task waits for another.
 */
export async function tasksFor(
  tests: Measured[],
  start: string,
  asking: Asking,
  job: Job,
  all = false,
): Promise<Map<Measured, Task>> {
  const sources = await sourceKeys(
    job.scratch,
    start,
    tests.map(({ measurement }) => measurement),
  );
  const memory: Memory = all ? { latest: new Map(), settled: new Map() } : await recall(tests, asking, job);
  const tasks = tests.map((test, index): [Measured, Task] => {
    const { measurement } = test;
    const fingerprint = {
      ...asking,
      source: sources[index] ?? "",
      failure: failureOf(measurement),
      symptom: all ? undefined : symptomOf(measurement),
    };
    const task = { ...pendingTask(test), fingerprint };
    const hasLostBlock = !test.block && (measurement.citations?.length ?? 0) > 0;
    const settler = measurement.status === "pass" && !hasLostBlock ? memory.settled.get(fingerprint.source) : undefined;
    return [test, remembering(task, memory.latest.get(task.id), settler)];
  });
  return new Map(tasks);
}

function remembering(task: Task, earlier: Earlier | undefined, settler: Earlier | undefined): Task {
  const asBefore = ({ task: old, run }: Earlier, outcome: Task["outcome"]): Task => {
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
    const { outcome, commits, claim } = earlier.task;
    const tip = commits.at(-1)?.sha;
    if (outcome === "blocked" || ((outcome === "unchanged" || outcome === "rejected") && isSame("prompt")))
      return asBefore(earlier, outcome);
    if (isAccepted(outcome) && tip && !earlier.wasDropped && isSame("prompt"))
      return {
        ...task,
        offer: { run: earlier.run.id, task: earlier.task.id, from: earlier.run.start, to: tip, claim },
      };
  }
  return settler ? asBefore(settler, "unchanged") : task;
}

async function recall(tests: Measured[], { agent, prompt }: Asking, { checkout }: Job): Promise<Memory> {
  const memory: Memory = { latest: new Map(), settled: new Map() };
  let runsRead = 0;
  for await (const { id, start, tasks, integration } of runsOf(checkout.path, "map")) {
    // A run's folder may have come here without its commits.
    const hasCommits = (await findObject(checkout, start)) !== undefined;
    for (const task of tasks.filter(({ outcome }) => outcome !== "pending")) {
      const earlier = { task, run: { id, start }, wasDropped: !hasCommits || !!integration?.dropped.includes(task.id) };
      if (!memory.latest.has(task.id)) memory.latest.set(task.id, earlier);
      const isOwnAgent = task.fingerprint?.agent === agent && task.fingerprint.prompt === prompt;
      for (const source of isOwnAgent ? (task.settles ?? []) : [])
        if (!memory.settled.has(source)) memory.settled.set(source, earlier);
    }
    if (++runsRead === MOST_RUNS_READ || tests.every((test) => memory.latest.has(test.id))) break;
  }
  return memory;
}
