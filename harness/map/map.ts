import { basename } from "node:path";
import pLimit from "p-limit";
import { NO_USAGE } from "../agents/events.ts";
import { currentBranch } from "../git/checkout.ts";
import { copyCommits, setRef } from "../git/transfer.ts";
import type { Project } from "../project/project.ts";
import { writeReport } from "../report/write-report.ts";
import { ownRef, type Task } from "../runs/run.ts";
import { RunFolder } from "../runs/run-folder.ts";
import { keepRecords, type Measured, pendingTask } from "../runs/tasks.ts";
import { maskerOf } from "../secrets/variables.ts";
import { readSuite } from "../suite/test-file.ts";
import { checkProgramsStart } from "../workplace/start-check.ts";
import { type Job, withWorkplace } from "../workplace/workplace.ts";
import { completeSuite, measureSuite, requireRunnableBlock } from "./baseline.ts";
import { hireAgent } from "./hire.ts";
import { type MapContext, mapTask } from "./map-task.ts";

export type MapListener = {
  planned(tasks: Task[]): void;
  started(task: Task): void;
  finished(task: Task): void;
  ended(): void;
};

/** The main job. Nothing is written to the user's repository until the tests have been run once. */
export async function map(
  project: Project,
  job: Job,
  filter: string | undefined,
  listener: MapListener,
): Promise<RunFolder> {
  const { checkout, scratch, base, config, notices } = job;
  const startedAt = new Date().toISOString();
  requireRunnableBlock(project, await readSuite(project.tree, config.tests.dir));
  const agent = await hireAgent(config, "mapper");

  return withWorkplace(job, async (workplace) => {
    await workplace.call("findAgent", { agent: agent.config });
    checkProgramsStart(workplace.probes, config, notices);
    const { start, suite } = await completeSuite(project, job, workplace);
    const tests = await measureSuite(
      { project, suite, commit: start, filter, runs: config.proof.runs, idle: true },
      workplace.lab,
      job,
    );
    const steps = tests.flatMap(({ measurement }) => measurement.steps[0] ?? []);
    checkProgramsStart(workplace.probes, config, { ...notices, warn: () => undefined }, steps);

    const folder = await RunFolder.create(
      checkout.path,
      {
        kind: "map",
        project: basename(checkout.path),
        base,
        baseBranch: await currentBranch(checkout),
        start,
        status: "running",
        startedAt,
        agent: config.agent.name,
        sandbox: config.sandbox.name,
        confined: workplace.isConfined,
        usage: { agentRuns: 0, ...NO_USAGE },
        tasks: tests.map(pendingTask),
      },
      maskerOf(config),
    );
    await copyCommits(scratch, checkout, [start], base);
    await setRef(checkout, ownRef(folder.run.id, "start"), start);
    for (const { id, measurement } of tests) await keepRecords(folder, id, "before", measurement);

    await runTasks(tests, { job, workplace, folder, agent }, listener);
    return folder;
  });
}

async function runTasks(tests: Measured[], context: MapContext, listener: MapListener): Promise<void> {
  const { folder, job } = context;
  listener.planned(folder.run.tasks);
  const failingFirst = tests.toSorted(
    (a, b) => Number(a.measurement.status === "pass") - Number(b.measurement.status === "pass"),
  );
  const limit = pLimit(job.config.concurrency);
  const runOne = async (measured: Measured): Promise<void> => {
    job.signal.throwIfAborted();
    listener.started(pendingTask(measured));
    const task = await mapTask(measured, context);
    folder.record({ type: "task", task });
    listener.finished(task);
  };
  const settled = await Promise.allSettled(failingFirst.map((measured) => limit(runOne, measured)));
  const failure = settled.find((result) => result.status === "rejected");
  listener.ended();

  folder.record({ type: "status", status: failure ? "stopped" : "done", at: new Date().toISOString() });
  await folder.save();
  await writeReport(folder);
  if (failure && !job.signal.aborted) throw failure.reason;
}
