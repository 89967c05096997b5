import pLimit from "p-limit";
import type { Project } from "../../project/project.ts";
import { callsProgram } from "../../project/tutorial/screening.ts";
import type { Measure } from "../../proof/measure.ts";
import { remember } from "../../runs/blame/memory.ts";
import { createRun } from "../../runs/context/create-run.ts";
import type { Invocation, Job } from "../../runs/context/invocation.ts";
import { withSnapshot } from "../../runs/context/invocation.ts";
import { completeSuite, measureSuite, requireRunnableBlock, suiteAt } from "../../runs/context/measure-suite.ts";
import { checkProgramsStart } from "../../runs/context/start-check.ts";
import { writeReport } from "../../runs/report/write-report.ts";
import type { RunFolder } from "../../runs/store/run-folder.ts";
import type { Task } from "../../runs/store/schema.ts";
import { type MeasuredTest, pendingTask } from "../../runs/store/tasks.ts";
import { withWorkers } from "../../sandboxes/pool/workers.ts";
import { withRunnerInPlace } from "../../suite/in-place.ts";
import { combineRuns } from "../../suite/measurement.ts";
import { withDependencies } from "../../suite/runner/programs.ts";
import { UserError } from "../../system/errors.ts";
import { resolveCommit } from "../../system/git/checkout.ts";
import { describeExit, runToEnd } from "../../system/process/child.ts";
import { unconfined } from "../../system/process/confinement.ts";
import { pickEnv } from "../../system/process/environment.ts";
import { lastLines } from "../../system/text/wording.ts";
import { blameTests } from "./blame-tests.ts";

/** The flags of `mapmend test`. */
export type TestOptions = { filter?: string; inPlace?: boolean; blame?: boolean };

/** `mapmend test`: runs the suite on the project as it is on disk, and stores the results as a run. */
export async function runTests(
  invocation: Invocation,
  project: Project,
  { filter, inPlace, blame }: TestOptions,
): Promise<RunFolder> {
  // MAPMEND_TASK is set in an agent's copy, which is in a sandbox already.
  if (!(inPlace ?? process.env.MAPMEND_TASK))
    return withSnapshot(invocation, project, (job) => testInSandbox(project, job, { filter, blame }));
  if (blame)
    throw new UserError(
      "--blame builds old commits in a sandbox, so it cannot be used with --in-place, or by an agent.",
    );
  const { checkout } = invocation;
  const base = (await resolveCommit(checkout, "HEAD")) ?? "";
  const job = { ...invocation, scratch: checkout, startedAt: new Date().toISOString(), config: project.config, base };
  return testInPlace(project, job, filter);
}

/** Runs the suite once with no agent, in a sandbox. Blocks that no test cites get one for this run. */
async function testInSandbox(project: Project, job: Job, { filter, blame }: TestOptions): Promise<RunFolder> {
  requireRunnableBlock(project);
  return withWorkers(job, async (workers) => {
    const { start, suite, added } = await completeSuite(project, job, workers);
    const tests = await measureSuite({ project, suite, commit: start, filter, runs: 1, added }, workers.measure, job);
    checkProgramsStart(workers.probes, job.config, job.logger, tests);
    const memory = blame ? await blameTests(tests, start, job, workers) : undefined;
    job.signal.throwIfAborted();
    const folder = await storeTestRun(project, tests, job, workers.isConfined);
    if (memory) await remember(folder, memory);
    return folder;
  });
}

/** Builds the checkout itself, and runs the tests that are in it. */
async function testInPlace(project: Project, job: Job, filter: string | undefined): Promise<RunFolder> {
  const { checkout, config, signal } = job;
  if (config.build) await buildInPlace(config.build, job);
  const tests = await withRunnerInPlace(checkout.path, config, async (runner) => {
    const suite = await suiteAt(project, job.base, { collect: () => runner.collect(signal) });
    if (suite.length === 0)
      throw new UserError(`There are no tests in ${config.tests.dir}/. Run \`mapmend sync\` first.`);
    const inTurn = pLimit(1);
    const measure: Measure = ({ files }) =>
      inTurn(async () => ({
        tests: combineRuns(
          (
            await runner.run(
              files.map((file) => ({ file })),
              signal,
            )
          ).flat(),
          1,
        ),
      }));
    return measureSuite({ project, suite, commit: job.base, filter, runs: 1 }, measure, job);
  });
  return storeTestRun(project, tests, job, false);
}

/** Whether a test run counts this task as a failure. With `strict`, one that waits for input counts too. */
export function isFailure({ before, evidence }: Task, strict = false): boolean {
  return before !== "pass" && (before !== "todo" || strict) && evidence.before.knownFailure === undefined;
}

/** How many blocks call a program and yet are never run. */
export function examplesNeverRun({ blocks, config }: Project): number {
  return blocks.filter(({ skip, commands }) => skip && commands.some((command) => callsProgram(command, config.bin)))
    .length;
}

async function buildInPlace(command: string, { checkout, config, logger, signal }: Job): Promise<void> {
  logger.phase("Running build");
  const env = withDependencies(
    pickEnv(() => true),
    checkout.path,
    config.scope,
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

async function storeTestRun(project: Project, tests: MeasuredTest[], job: Job, confined: boolean): Promise<RunFolder> {
  const toTask = (test: MeasuredTest): Task => {
    const { status } = test.measurement;
    return { ...pendingTask(test), after: status, outcome: status === "pass" ? "unchanged" : "blocked" };
  };
  const folder = await createRun(job, { project, kind: "test", start: job.base, confined, tests, toTask });
  folder.setStatus("done");
  await folder.save();
  await writeReport(folder);
  return folder;
}
