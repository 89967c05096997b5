import { availableParallelism } from "node:os";
import { CONFIG_FILE } from "../../project/config/schema.ts";
import { hasMentions } from "../../project/mentions/find-mentions.ts";
import { noBlocksError, type Project } from "../../project/project.ts";
import { unreadFile } from "../../project/tests/test-file.ts";
import type { TestFile } from "../../project/tests/written-test.ts";
import type { Block } from "../../project/tutorial/block.ts";
import { formatEdits } from "../../proof/formatting.ts";
import type { Measure, MeasureResult } from "../../proof/measure.ts";
import type { Workers } from "../../sandboxes/pool/workers.ts";
import { selectTests } from "../../suite/filter.ts";
import { combineRuns } from "../../suite/measurement.ts";
import { standInsFor } from "../../suite/script/stand-ins.ts";
import type { TriedBlock } from "../../suite/trial/protocol.ts";
import { type Follower, followersOf, placesAfter } from "../../suite/write/follow.ts";
import { isUnedited, type NewTest, newTest, testPlaces, withNewTests } from "../../suite/write/sync.ts";
import { UserError } from "../../system/errors.ts";
import { storeFiles, treeWith } from "../../system/git/changes.ts";
import { commitWith, makeCommit, readCommit } from "../../system/git/commits.ts";
import { inPhase } from "../../system/logger.ts";
import { writeAtomically } from "../../system/process/atomic-write.ts";
import { count } from "../../system/text/wording.ts";
import { type MeasuredTest, taskId, withBlocks } from "../store/tasks.ts";
import type { Job } from "./invocation.ts";
import { withEarlierPasses } from "./passed-before.ts";

/** Test files per batch: enough to be worth starting a runner, and few enough to keep the worker's reply small. */
const SMALLEST_BATCH = 4;
const LARGEST_BATCH = 25;

/** With `files`, only those tests are made. With `shorten`, each runs as few earlier blocks as it can. */
export type NewTestOptions = { files?: Set<string>; shorten?: boolean };

/** Tries the blocks that have no test at `commit`, and returns the tests that their trials made. */
export async function tryUntestedBlocks(
  project: Project,
  commit: string,
  { logger, checkout }: Job,
  workers: Pick<Workers, "try">,
  { files, shorten }: NewTestOptions = {},
): Promise<NewTest[]> {
  const places = testPlaces(project).filter(({ file }) => files?.has(file) ?? true);
  if (places.length === 0) return [];
  const positions = places.map(({ block }) => project.blocks.indexOf(block));
  const blocks = await withEarlierPasses(project.blocks, checkout.path);
  const recordings = process.env.MAPMEND_RECORDINGS;
  let done = 0;
  const tried = await inPhase(
    logger,
    `Trying ${count(positions.length, "block")} with no test yet`,
    () =>
      workers.try(
        commit,
        { blocks, positions, programs: project.config.bin, shorten, keep: !!recordings },
        () => done++,
      ),
    () => `${Math.min(done, positions.length)} done`,
  );
  if (recordings) await writeAtomically(recordings, JSON.stringify(tried.flatMap(({ recorded }) => recorded)));
  return places.map((place, index) => newTest(place, tried[index] as TriedBlock));
}

/** The project's test files. With a runner other than vitest, they are those that the runner collects. */
export async function suiteAt(
  { suite, config }: Project,
  commit: string,
  { collect }: Pick<Workers, "collect">,
): Promise<TestFile[]> {
  if (config.tests.runner === "vitest") return suite;
  return (await collect(commit)).map((file) => suite.find((known) => known.file === file) ?? unreadFile(file));
}

/** A commit with a test for each block. `added` are the new ones, and `followers` those whose blocks have changed. */
export type CompletedSuite = { start: string; suite: TestFile[]; added: NewTest[]; followers: Follower[] };

/** `revise` may change the new tests. With `isFinal` no agent comes after, so no test is left waiting for one. */
export type Completion = { base?: string; revise?(tests: NewTest[]): Promise<NewTest[]>; isFinal?: boolean };

/**
 * Commits the tests that `sync` would add on top of `base`. An edited test follows its block if that runs and shows the
 * same as before. If it does not, the block gets no second test, since one agent is to bring the first up to date.
 */
export async function completeSuite(
  project: Project,
  job: Job,
  workers: Workers,
  { base = job.base, revise = async (tests) => tests, isFinal }: Completion = {},
): Promise<CompletedSuite> {
  const followers = followersOf(project);
  const { followed, places } = placesAfter(project, followers, isFinal);
  const existing = await suiteAt(followed, base, workers);
  const files = new Set(places.map(({ file }) => file));
  const added = await revise(await tryUntestedBlocks(followed, base, job, workers, { shorten: true, files }));
  const carried = followers.filter(({ isSame }) => isSame || isFinal);
  return {
    start: await commitTests([...carried, ...added], base, job),
    added,
    followers,
    suite: withNewTests(existing, added),
  };
}

export async function commitTests(
  tests: Pick<NewTest, "file" | "source">[],
  base: string,
  { scratch }: Job,
): Promise<string> {
  if (tests.length === 0) return base;
  const changes = await storeFiles(scratch, new Map(tests.map(({ file, source }) => [file, source])));
  return commitWith(scratch, base, changes, `Add ${count(tests.length, "test")} of the docs`);
}

/** Runs the chosen tests once, as `test` does. A block that no test cites is judged by its trial, and nothing is written. */
export async function testOnce(
  project: Project,
  commit: string,
  job: Job,
  workers: Pick<Workers, "try" | "collect" | "measure">,
  { files, filter }: { files?: Set<string>; filter?: string } = {},
): Promise<{ tests: MeasuredTest[]; added: NewTest[] }> {
  const written = await suiteAt(project, commit, workers);
  const added = await tryUntestedBlocks(project, commit, job, workers, { files });
  const suite = withNewTests(written, added).filter(({ file }) => files?.has(file) ?? true);
  const tests = await measureSuite({ project, suite, commit, filter, runs: 1, added }, workers.measure, job);
  return { tests: await withStandIns(tests, project, commit, workers), added };
}

/** A test that `sync` wrote as waiting for files runs nothing. Its block is tried with stand-ins, as if it had no test. */
async function withStandIns(
  tests: MeasuredTest[],
  { blocks, suite, config }: Project,
  commit: string,
  workers: Pick<Workers, "try">,
): Promise<MeasuredTest[]> {
  const unedited = new Set(suite.filter(isUnedited).map(({ file }) => file));
  const waiting = tests.filter(
    ({ block, measurement: { file, needs = [], verdict, knownFailure } }) =>
      block && unedited.has(file) && !verdict && !knownFailure && standInsFor(needs).length > 0,
  );
  if (waiting.length === 0) return tests;
  const positions = waiting.map(({ block }) => blocks.indexOf(block as Block));
  const tried = await workers.try(commit, { blocks, positions, programs: config.bin }, () => {});
  return tests.map((test) => {
    const { run } = tried[waiting.indexOf(test)] ?? {};
    if (!run?.verdict?.standIn || (run.status !== "fail" && run.status !== "todo")) return test;
    const { file, name } = test.measurement;
    return {
      ...test,
      measurement: { ...run, file, name, status: run.status, runs: 1, passes: 0, steps: [run.steps ?? []] },
    };
  });
}

/** Which tests to run, at which commit and how many times. */
export type SuiteSelection = {
  project: Project;
  suite: TestFile[];
  commit: string;
  filter?: string;
  runs: number;
  /** Also run each file once with programs that do nothing, to find weak tests. */
  idle?: boolean;
  /** Note the files that each command writes. */
  observe?: boolean;
  /** The tests that trials made just now. If one plain run is all that is wanted, the trial stands for it. */
  added?: NewTest[];
};

/** Runs the tests that the filter picks. */
export async function measureSuite(
  { project, suite, commit, filter, runs, idle, observe, added = [] }: SuiteSelection,
  measure: Measure,
  job: Pick<Job, "logger">,
): Promise<MeasuredTest[]> {
  const { files: chosen, includes } = selectTests(suite, project.blocks, filter, taskId);
  const tried = new Map(added.map(({ file, run }) => [file, run]));
  const known = runs === 1 && !idle ? tried : new Map<string, NewTest["run"]>();
  const files = chosen.filter((file) => !known.has(file));
  let done = 0;
  const phase = `Running ${count(files.length, "test file")}${runs > 1 ? `, ${runs} times each` : ""}`;
  const parallelBatches = Math.min(availableParallelism(), Math.ceil(files.length / SMALLEST_BATCH));
  const size = Math.min(LARGEST_BATCH, Math.ceil(files.length / parallelBatches) || 1);
  const batches = Array.from({ length: Math.ceil(files.length / size) }, (_, index) =>
    files.slice(index * size, (index + 1) * size),
  );
  const hanging = added.flatMap((test) => test.hanging);
  const measureBatch = async (batch: string[]): Promise<MeasureResult> => {
    const result = await measure({ commit, files: batch, runs, idle, observe, hanging });
    done += batch.length;
    return result;
  };
  const results =
    files.length === 0
      ? []
      : await inPhase(
          job.logger,
          phase,
          () => Promise.all(batches.map(measureBatch)),
          () => `${done} done`,
        );
  const unbuildable = results.find((found) => found.unbuildable)?.unbuildable;
  if (unbuildable) throw cannotBuild(unbuildable);
  const all = [
    ...results
      .flatMap(({ tests }) => tests)
      .map((test) => {
        const { status, verdict, actions } = tried.get(test.file) ?? {};
        return status === test.status
          ? { ...test, verdict, actions: status === "todo" ? actions : test.actions }
          : test;
      }),
    ...combineRuns(
      chosen.flatMap((file) => known.get(file) ?? []),
      1,
    ),
  ];
  const measured = withBlocks(
    all.sort((a, b) => chosen.indexOf(a.file) - chosen.indexOf(b.file)),
    suite,
    project.blocks,
  );
  return measured.filter(({ measurement, block }) => includes(measurement, block));
}

export function cannotBuild(reason: string): UserError {
  return new UserError(`${reason}\nMend that, or set "setup" or "build" in ${CONFIG_FILE}.`);
}

/** Throws unless the project has a test, or a block that can be run. */
export function requireRunnableBlock(project: Project): void {
  const { blocks } = project;
  if (hasRunnableBlock(project)) return;
  if (blocks.length === 0) throw noBlocksError(project);
  const docs = [...new Set(blocks.map(({ doc }) => doc))].join(", ");
  throw new UserError(`Found no block that can be run in ${docs}. \`mapmend blocks\` says why each is left out.`);
}

/** As `requireRunnableBlock`, but mentions will do. */
export async function requireCommands(project: Project): Promise<void> {
  if (!hasRunnableBlock(project) && !(await hasMentions(project))) requireRunnableBlock(project);
}

function hasRunnableBlock({ blocks, suite, config }: Project): boolean {
  return config.tests.runner !== "vitest" || suite.length > 0 || blocks.some((block) => !block.skip);
}

/** Formats the generated tests in `start`, and returns a commit with them. */
export async function withFormattedTests(
  start: string,
  { scratch, config, base, logger }: Job,
  { format }: Workers,
): Promise<string> {
  const { changes, problem } = await formatEdits({ repository: scratch, config, format }, base, start, true);
  if (problem) logger.warn(`${problem}\nSet "format" in ${CONFIG_FILE} to a command that works here, or to null.`);
  if (changes.length === 0) return start;
  const { message } = await readCommit(scratch, start);
  return makeCommit(scratch, { tree: await treeWith(scratch, start, changes), parent: base, message });
}
