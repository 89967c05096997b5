import { isTestFile } from "../../project/tests/test-file.ts";
import { contentsAfter } from "../../proof/commit-contents.ts";
import type { Measurement } from "../../suite/measurement.ts";
import { type TestId, testKey } from "../../suite/runner/result.ts";
import { type Change, changesBetween } from "../../system/git/changes.ts";
import type { AppliedChange } from "./assemble.ts";
import type { IntegrationContext } from "./context.ts";
import type { Contribution } from "./contributions.ts";

const PROSE = /\.(md|markdown|mdx|rst|adoc)$/i;
const CHANGELOG = /(^|\/)(\.changeset\/|change|history|news)/i;

/** Those of a fix's tests and docs that hold without it: prose, and tests of unchanged blocks that are no witness. */
export async function changesThatHoldAlone(
  { others, task, from, to }: Contribution,
  { proofContext, scratch, config }: IntegrationContext,
): Promise<Change[]> {
  const candidates = others.filter(
    ({ path }) => (PROSE.test(path) && !CHANGELOG.test(path)) || isTestFile(path, config.tests),
  );
  const nonWitnesses = candidates.filter(({ path }) => !task.witnesses.some(({ file }) => file === path));
  if (nonWitnesses.length === 0) return [];

  const before = await proofContext.contentsAt(from);
  const after = await contentsAfter(scratch, before, to, others, config);
  const blocksOf = ({ blocks }: typeof before, doc: string): string =>
    JSON.stringify(blocks.filter((block) => block.doc === doc).map(({ text }) => text));
  const keepsBlocks = ({ path }: Change): boolean => blocksOf(before, path) === blocksOf(after, path);
  // A test may lean on a changed block, helper or fixture, and those go with the fix.
  const testsStandAlone = others.every((change) => candidates.includes(change) && keepsBlocks(change));
  return nonWitnesses.filter((change) =>
    isTestFile(change.path, config.tests) ? testsStandAlone : keepsBlocks(change),
  );
}

/** The generated test files that belong in a fix's commit, each with that fix's leader: those that need it to pass. */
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
