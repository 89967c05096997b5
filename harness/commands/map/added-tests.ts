import type { Project } from "../../project/project.ts";
import { readTestFile } from "../../project/tests/test-file.ts";
import type { Job } from "../../runs/context/invocation.ts";
import { slipTestsOf } from "../../runs/context/measure-slips.ts";
import {
  commitTests,
  measureSuite,
  type SuiteSelection,
  withFormattedTests,
} from "../../runs/context/measure-suite.ts";
import { describeWaitingBugs } from "../../runs/report/summary.ts";
import type { Run } from "../../runs/store/schema.ts";
import type { MeasuredTest } from "../../runs/store/tasks.ts";
import type { Workers } from "../../sandboxes/pool/workers.ts";

/** The commit that a run's tasks start from, with its suite and the tests that were measured in it. */
export type Start = Pick<SuiteSelection, "commit" | "suite"> & { tests: MeasuredTest[] };

/** Adds the tests of slips to a run's start, and measures them. `waitingBugs` counts those beyond `maxCauses`. */
export async function withSlipTests(
  start: Start,
  project: Project,
  job: Job,
  workers: Workers,
): Promise<Start & Pick<Run, "waitingBugs">> {
  const { maxCauses, proof } = project.config;
  const options = { project, commit: start.commit, withRefusals: true };
  const found = await slipTestsOf(start.tests, options, job, workers.measure);
  const waiting = found.filter(({ facts }) => facts).slice(maxCauses);
  const slips = found.filter((one) => !waiting.includes(one));
  if (slips.length === 0) return start;
  const waitingBugs = waiting.length || undefined;
  if (waitingBugs) job.logger.info(describeWaitingBugs(waitingBugs));
  const commit = await withFormattedTests(
    await commitTests(slips, start.commit, job),
    { ...job, base: start.commit },
    workers,
  );
  const suite = slips.map(({ file, source }) => readTestFile(file, source));
  const measured = await measureSuite({ project, suite, commit, runs: proof.runs, idle: true }, workers.measure, job);
  const tests = measured.map((test) => ({
    ...test,
    slip: slips.find(({ file }) => file === test.measurement.file)?.facts,
  }));
  return { commit, suite: [...start.suite, ...suite], tests: [...start.tests, ...tests], waitingBugs };
}
