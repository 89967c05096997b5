import { isTestFile } from "../../project/tests/test-file.ts";
import { isProse } from "../../project/tutorial/formats/format-of.ts";
import { contentsAfter } from "../../proof/commit-contents.ts";
import { isChangelog } from "../../proof/path-kinds.ts";
import type { Measurement } from "../../suite/measurement.ts";
import { type TestId, testKey } from "../../suite/runner/result.ts";
import { type Change, changesBetween } from "../../system/git/changes.ts";
import type { IntegrationContext } from "./context.ts";
import type { AppliedChange, Contribution } from "./contributions.ts";

/**
 * The changes to a fix's tests and docs that are valid without the fix: prose, and tests of unchanged blocks that are
 * not its witnesses.
 */
export async function changesThatHoldAlone(
  { others, task, from, to }: Contribution,
  { proofContext, scratch, config }: IntegrationContext,
): Promise<Change[]> {
  const candidates = others.filter(
    ({ path }) => (isProse(path) && !isChangelog(path, config)) || isTestFile(path, config.tests),
  );
  const nonWitnesses = candidates.filter(({ path }) => !task.witnesses.some(({ file }) => file === path));
  if (nonWitnesses.length === 0) return [];

  const before = await proofContext.contentsAt(from);
  const after = await contentsAfter(scratch, before, to, others, config);
  const blocksOf = ({ blocks }: typeof before, doc: string): string =>
    JSON.stringify(blocks.filter((block) => block.doc === doc).map(({ text }) => text));
  const allBlocks = ({ blocks }: typeof before): string => JSON.stringify(blocks.map(({ text }) => text));
  // An included file has no blocks of its own, but changes those of the docs that include it.
  const keepsBlocks = ({ path }: Change): boolean =>
    [before, after].some(({ sources }) => sources?.included.has(path))
      ? allBlocks(before) === allBlocks(after)
      : blocksOf(before, path) === blocksOf(after, path);
  // A test may depend on a changed block, helper or fixture, and those stay in the fix's commit.
  const testsStandAlone = others.every((change) => candidates.includes(change) && keepsBlocks(change));
  return nonWitnesses.filter((change) =>
    isTestFile(change.path, config.tests) ? testsStandAlone : keepsBlocks(change),
  );
}

/** Maps each generated test file that needs a fix to pass to that fix's leader, so that they share a commit. */
export async function assignFiles(
  applied: AppliedChange[],
  atTip: Measurement[],
  repairerOf: (test: TestId) => string | undefined,
  { scratch, onto, start, run, proofContext }: IntegrationContext,
): Promise<Map<string, string>> {
  const assigned = new Map<string, string>();
  if (!applied.some(({ leader }) => leader)) return assigned;
  const generated = (await changesBetween(scratch, onto, start)).map(({ path }) => path);
  const mapped = onto === run.base ? run.tasks : [];
  const unmapped = generated.filter((file) => !mapped.some(({ test }) => test.file === file));
  const atStart = [
    ...mapped.map(({ test, before }) => ({ ...test, status: before })),
    ...(unmapped.length > 0 ? (await proofContext.measure({ commit: start, files: unmapped, runs: 1 })).tests : []),
  ];
  const passing = new Set(atTip.filter(({ status }) => status === "pass").map(testKey));
  const edited = new Set(
    applied.flatMap(({ contribution, leader }) => (leader ? [] : (contribution?.others ?? []).map(({ path }) => path))),
  );

  for (const test of atStart.filter(
    ({ file, status }) => generated.includes(file) && status !== "pass" && !edited.has(file),
  )) {
    const editor = applied.find(
      ({ contribution, leader }) => leader && contribution?.others.some(({ path }) => path === test.file),
    );
    const leader = editor?.leader ?? (passing.has(testKey(test)) ? repairerOf(test) : undefined);
    if (leader) assigned.set(test.file, leader);
  }
  return assigned;
}
