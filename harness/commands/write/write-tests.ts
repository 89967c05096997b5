import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Project } from "../../project/project.ts";
import { derivedKindOf } from "../../project/tests/derived-tests.ts";
import { type Invocation, withSnapshot } from "../../runs/context/invocation.ts";
import { slipTestsOf } from "../../runs/context/measure-slips.ts";
import { commitTests, completeSuite, measureSuite, withFormattedTests } from "../../runs/context/measure-suite.ts";
import { requireModel } from "../../runs/context/require-model.ts";
import { checkStartByExamples } from "../../runs/context/start-check.ts";
import { withWorkers } from "../../sandboxes/pool/workers.ts";
import { staleCitations } from "../../suite/check.ts";
import { type Follower, followersOf, placesAfter } from "../../suite/write/follow.ts";
import type { NewTest } from "../../suite/write/sync.ts";
import { UserError } from "../../system/errors.ts";
import { readBlobs } from "../../system/git/tree.ts";
import { writeAtomically } from "../../system/process/atomic-write.ts";
import { encodeLike } from "../../system/text/encoding.ts";
import type { ArrangeResult } from "./arrange.ts";
import { arrangeTests } from "./arrange.ts";

/** A test that `sync` has written: that of a block, or that of a slip. */
export type WrittenTest = Pick<NewTest, "file" | "source" | "block" | "test" | "replaces">;

/** The result of `mapmend sync`. `stale` counts the citations that still match no block. */
export type SyncResult = { tests: WrittenTest[]; stale: number; arranged: ArrangeResult[] };

/**
 * `mapmend sync`: writes a test into the checkout for each block that has none. `onWritten` is called before any agent
 * runs.
 */
export async function sync(
  invocation: Invocation,
  project: Project,
  { withAgent, onWritten }: { withAgent: boolean; onWritten?(tests: WrittenTest[], followers: Follower[]): void },
): Promise<SyncResult> {
  const followers = followersOf(project);
  const tests = await writeMissingTests(invocation, project, followers, withAgent);
  for (const { file, source } of followers.filter(({ isSame }) => isSame)) {
    const path = join(invocation.checkout.path, file);
    await writeAtomically(path, encodeLike(await readFile(path), source));
  }
  onWritten?.(tests, followers);
  const files = tests.map(({ file }) => file);
  const { suite } = placesAfter(project, followers).followed;
  const stale = staleCitations(project.blocks, suite).filter(({ file }) => !files.includes(file)).length;
  return {
    tests,
    stale,
    arranged: withAgent
      ? await arrangeTests(
          invocation,
          files.filter((file) => !derivedKindOf(file)),
        )
      : [],
  };
}

async function writeMissingTests(
  invocation: Invocation,
  project: Project,
  followers: Follower[],
  withAgent: boolean,
): Promise<WrittenTest[]> {
  const { runner } = project.config.tests;
  if (runner !== "vitest")
    throw new UserError(
      `sync writes vitest tests, and "tests.runner" is "${runner}". \`mapmend check\` lists the blocks that your suite has no test for.`,
    );
  if (withAgent) await requireModel(invocation, "arranger", "sync");
  const { unhappy } = project.config;
  if (placesAfter(project, followers).places.length === 0 && !unhappy) return [];

  const tests = await withSnapshot(invocation, project, (job) =>
    withWorkers(job, async (workers) => {
      await checkStartByExamples(project, job, workers);
      const { start: commit, suite, added } = await completeSuite(project, job, workers);
      const measured = unhappy
        ? await measureSuite({ project, suite, commit, runs: 1, added }, workers.measure, job)
        : [];
      const slips = await slipTestsOf(measured, { project, commit, withRefusals: true }, job, workers.measure);
      const all: WrittenTest[] = [...added, ...slips.map((slip) => ({ ...slip, replaces: false }))];
      const formatted = await withFormattedTests(await commitTests(slips, commit, job), job, workers);
      const files = await readBlobs(
        job.scratch,
        formatted,
        all.map(({ file }) => file),
      );
      return all.map((test) => ({ ...test, source: files.get(test.file)?.toString() ?? test.source }));
    }),
  );
  const changed = tests.filter(({ file, source }) => project.suite.find((one) => one.file === file)?.source !== source);
  for (const { file, source } of changed) await writeAtomically(join(invocation.checkout.path, file), source);
  return changed;
}
