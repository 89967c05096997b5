import { basename } from "node:path";
import { NO_USAGE } from "../agents/events.ts";
import { UserError } from "../errors/user-error.ts";
import { describeExit, runToEnd } from "../process/child.ts";
import { unconfined } from "../process/confinement.ts";
import { pickEnv } from "../process/environment.ts";
import type { Project } from "../project/project.ts";
import type { Lab } from "../proof/lab.ts";
import { writeReport } from "../report/write-report.ts";
import type { Task } from "../runs/run.ts";
import { RunFolder } from "../runs/run-folder.ts";
import { keepRecords, type Measured, pendingTask } from "../runs/tasks.ts";
import { maskerOf } from "../secrets/variables.ts";
import { withRunnerInPlace } from "../suite/in-place.ts";
import { combineRuns } from "../suite/measurement.ts";
import { withDependencies } from "../suite/runner/programs.ts";
import { readSuite } from "../suite/test-file.ts";
import { lastLines } from "../text/wording.ts";
import { type Job, withWorkplace } from "../workplace/workplace.ts";
import { completeSuite, measureSuite, requireRunnableBlock } from "./baseline.ts";

type InPlaceJob = Omit<Job, "scratch">;

/** Runs the suite once with no agent, in a sandbox. Blocks that no test cites get one for this run. */
export async function testInSandbox(project: Project, job: Job, filter: string | undefined): Promise<RunFolder> {
  const startedAt = new Date().toISOString();
  requireRunnableBlock(project, await readSuite(project.tree, job.config.tests.dir));
  return withWorkplace(job, async (workplace) => {
    const { start, suite } = await completeSuite(project, job, workplace);
    const tests = await measureSuite({ project, suite, commit: start, filter, runs: 1 }, workplace.lab, job);
    return keepTestRun(tests, job, { startedAt, sandbox: job.config.sandbox.name, confined: workplace.isConfined });
  });
}

/** Builds the checkout itself, and runs the tests that are in it. */
export async function testInPlace(project: Project, job: InPlaceJob, filter: string | undefined): Promise<RunFolder> {
  const startedAt = new Date().toISOString();
  const { checkout, config, signal } = job;
  const suite = await readSuite(project.tree, config.tests.dir);
  if (suite.length === 0)
    throw new UserError(`There are no tests in ${config.tests.dir}/. Run \`mapmend sync\` first.`);
  if (config.build) await buildInPlace(config.build, job);
  const tests = await withRunnerInPlace(checkout.path, config, (runner) => {
    const lab: Lab = async ({ files }) => ({
      tests: combineRuns(
        (
          await runner.run(
            files.map((file) => ({ file })),
            signal,
          )
        ).flat(),
        1,
      ),
    });
    return measureSuite({ project, suite, commit: job.base, filter, runs: 1 }, lab, job);
  });
  return keepTestRun(tests, job, { startedAt, sandbox: "in place", confined: false });
}

/** Whether a test run counts this task as a failure. */
export function isFailure({ before, evidence }: Task): boolean {
  return before !== "pass" && before !== "todo" && evidence.before.knownFailure === undefined;
}

async function buildInPlace(command: string, { checkout, notices, signal }: InPlaceJob): Promise<void> {
  notices.phase("Running build");
  const env = withDependencies(
    pickEnv(() => true),
    checkout.path,
  );
  const launch = {
    argv: ["bash", "-c", command],
    folder: checkout.path,
    env,
    confinement: unconfined("it runs in place"),
    access: {},
  };
  const finished = await runToEnd(launch, 3_600_000, signal);
  if (finished.code !== 0)
    throw new UserError(`build (\`${command}\`) ${describeExit(finished)}:\n${lastLines(finished.output, 40)}`);
}

async function keepTestRun(
  tests: Measured[],
  { checkout, base, config }: InPlaceJob,
  place: { startedAt: string; sandbox: string; confined: boolean },
): Promise<RunFolder> {
  const tasks = tests
    .map(pendingTask)
    .map((task): Task => ({ ...task, after: task.before, outcome: task.before === "pass" ? "unchanged" : "blocked" }));
  const folder = await RunFolder.create(
    checkout.path,
    {
      ...place,
      kind: "test",
      project: basename(checkout.path),
      base,
      start: base,
      status: "done",
      endedAt: new Date().toISOString(),
      agent: null,
      usage: { agentRuns: 0, ...NO_USAGE },
      tasks,
    },
    maskerOf(config),
  );
  for (const { id, measurement } of tests) await keepRecords(folder, id, "before", measurement);
  await writeReport(folder);
  return folder;
}
