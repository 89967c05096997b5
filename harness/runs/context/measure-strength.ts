import type { Project } from "../../project/project.ts";
import { catalogueOf, Planter } from "../../proof/strength.ts";
import type { Workers } from "../../sandboxes/pool/workers.ts";
import { type TestId, testKey } from "../../suite/runner/result.ts";
import { faultsOf } from "../../suite/strength/faults.ts";
import type { Strength } from "../../suite/strength/schema.ts";
import { inPhase } from "../../system/logger.ts";
import { count } from "../../system/text/wording.ts";
import type { MeasuredTest } from "../store/tasks.ts";
import type { Job } from "./invocation.ts";
import { KeptResults } from "./kept-results.ts";
import { measureSuite, type SuiteSelection } from "./measure-suite.ts";

/** The tests at one commit, and what they are about. */
export type Suite = Pick<SuiteSelection, "suite" | "commit" | "filter"> & { project: Project };

/** Plants faults and harmless changes in the tests that pass. Without `measured`, it first runs them twice. */
export async function measureStrength(
  selection: Suite,
  job: Job,
  workers: Workers,
  { measured, kept }: { measured?: MeasuredTest[]; kept?: KeptResults } = {},
): Promise<Strength> {
  const { project, suite, commit } = selection;
  const results = kept ?? (await KeptResults.open(job, commit, workers.isConfined));
  const bench = { commit, measure: await results.measureAt(commit, workers.measure) };
  const all = measured ?? (await measureSuite({ ...selection, runs: 2, observe: true }, bench.measure, job));
  const tests = all.flatMap(({ measurement }) => (measurement.status === "pass" ? measurement : []));
  const catalogue = await catalogueOf(bench, project.blocks, project.config.bin);
  const faults = faultsOf(tests, catalogue);
  const planter = new Planter(bench);
  const withSources = tests.map((test) => ({
    test,
    source: suite.find(({ file }) => file === test.file)?.source ?? "",
  }));
  const [caught, brittle] = await inPhase(
    job.logger,
    `Planting ${count(faults.length, "fault")}`,
    async () => [await planter.caught(faults), await planter.harms(withSources, job.scratch, job.base)] as const,
  );
  await results.save();
  const idOf = ({ file, name }: TestId): TestId => ({ file, name });
  return {
    caught: caught.size,
    total: faults.length,
    flagsSkipped: !catalogue.canDropFlags || undefined,
    notPassing: all.length - tests.length,
    faults: faults.map((fault) => {
      const { text, place, test, isHeldBack } = fault;
      return { text, ...place, test: idOf(test), isCaught: caught.has(fault), isHeldBack };
    }),
    brittle: brittle.map(({ text, test }) => ({ text, test: idOf(test) })),
  };
}

/** The tests, each with what an agent could gain in it. A test in which nothing can be planted gets no list. */
export function withMissed(tests: MeasuredTest[], { faults, brittle }: Strength): MeasuredTest[] {
  return tests.map((test) => {
    const { measurement } = test;
    const isOwn = (one: { test: TestId }): boolean => testKey(one.test) === testKey(measurement);
    if (measurement.status !== "pass" || !measurement.steps[0]?.some(({ ranProgram }) => ranProgram)) return test;
    const missed = faults.filter((one) => isOwn(one) && !one.isCaught);
    const harms = brittle
      .filter(isOwn)
      .map(({ text }) => ({ text: `It fails after a harmless change to the output (${text}).`, isHeldBack: false }));
    return { ...test, missed: [...missed, ...harms] };
  });
}
