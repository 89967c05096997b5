import { z } from "zod";
import { WHOLE_SUITE } from "../project/tests/test-file.ts";
import { unmarkKnownFailure } from "../suite/known-failure.ts";
import { measurementSchema, type TestStatus, testStatusSchema } from "../suite/measurement.ts";
import { type TestId, testIdSchema, testKey } from "../suite/runner/result.ts";
import { UserError } from "../system/errors.ts";
import { type Change, changesBetween, storeFiles } from "../system/git/changes.ts";
import { commitWith } from "../system/git/commits.ts";
import { readBlobs } from "../system/git/tree.ts";
import { checkBlock } from "./block-rules.ts";
import { contentsAfter } from "./commit-contents.ts";
import { affectedFiles, observedAt, pairBlocks, pairTests, type TestPair } from "./comparison.ts";
import { checkDiff } from "./diff-rules.ts";
import { kindOfPath } from "./path-kinds.ts";
import type { ProofContext } from "./proof-context.ts";
import { restoreEncoding } from "./restore-encoding.ts";
import { checkDocumentedResults } from "./result-rules.ts";
import { commitSchema, splitCommits } from "./split-commits.ts";
import { checkTest } from "./test-rules.ts";
import { combineVerdicts, markSchema, type Verdict } from "./verdict.ts";
import { describeRegressions, findWitnesses } from "./witnesses.ts";

export const workSchema = z.object({
  start: z.string(),
  tip: z.string(),
  /** The test that the work was about. */
  test: testIdSchema.optional(),
  /** `test` does not exist yet. The work must add a witness test, under that name or another. */
  isTestFirst: z.boolean().optional(),
  /** The work only tidies changes that are already proven: it needs no witness, but must break nothing. */
  isFollowUp: z.boolean().optional(),
  /** The login secrets of the agent that did the work, which its commits must not hold. */
  secrets: z.record(z.string(), z.string()).optional(),
});

export const proofSchema = z.object({
  violations: z.array(z.string()),
  marks: z.array(markSchema),
  commits: z.array(commitSchema),
  witnesses: z.array(testIdSchema),
  /** The tests that the work affects, and that pass with it. */
  passing: z.array(testIdSchema),
  /** How the work's own test does now. Missing where there are no commits. */
  after: testStatusSchema.optional(),
  measurement: measurementSchema.optional(),
});

/** An agent's commits, from `start` to `tip`, that are to be proved. */
export type Work = z.infer<typeof workSchema>;
/** What mapmend measured about an agent's commits. Any violation rejects them. */
export type Proof = z.infer<typeof proofSchema>;

export const EMPTY_PROOF: Proof = { commits: [], witnesses: [], passing: [], violations: [], marks: [] };

/** Measures an agent's work from its commits alone, by running tests and checking each rule in this folder. */
export async function prove(proofContext: ProofContext, work: Work): Promise<Proof> {
  const { repository, config } = proofContext;
  const commits = await splitCommits(repository, work.start, work.tip, kindOfPath(config));
  const tip = commits.at(-1)?.sha;
  if (!tip) return EMPTY_PROOF;
  return proveCommits(proofContext, work, commits, tip).catch((error: unknown) => {
    // A tutorial or a test that cannot be read is this work's fault, and must not stop the run.
    if (!(error instanceof UserError) || error.exitCode !== 2) throw error;
    return { ...EMPTY_PROOF, commits, after: "fail", violations: [`With these commits, ${error.message}`] };
  });
}

async function proveCommits(
  proofContext: ProofContext,
  work: Work,
  commits: Proof["commits"],
  tip: string,
): Promise<Proof> {
  const { repository, config } = proofContext;
  const { start, test } = work;
  const changes = await changesBetween(repository, start, tip);
  const restored = await restoreEncoding(proofContext, start, tip, changes);
  if (restored !== tip) return prove(proofContext, { ...work, tip: restored });

  const ofDiff = await checkDiff(proofContext, { ...work, tip }, changes);
  const before = await proofContext.contentsAt(start);
  const after = await contentsAfter(repository, before, tip, changes, config);
  const edited = affectedFiles(before, after, changes, config.tests);
  const files = edited.includes(WHOLE_SUITE) ? edited : [...new Set([...(test ? [test.file] : []), ...edited])];
  const isEdited = edited.length > 0;
  const atTip = await proofContext.measure({
    commit: tip,
    files,
    runs: config.proof.runs,
    idle: true,
    watch: isEdited,
  });
  if (atTip.unbuildable) {
    const violations = [...ofDiff.violations, `With these commits, ${atTip.unbuildable}`];
    return { ...ofDiff, violations, commits, witnesses: [], passing: [], after: "fail" };
  }
  const nowPassing = atTip.tests.filter(({ passesNow }) => passesNow);
  const unmarked = nowPassing.length > 0 ? await withoutStaleMarks(proofContext, tip, nowPassing) : tip;
  if (unmarked !== tip) return prove(proofContext, { ...work, tip: unmarked });

  const pairs = pairTests(
    observedAt(before, await proofContext.baseline(start, files)),
    observedAt(after, atTip.tests),
  );
  const ofBlocks = pairBlocks(before, after, pairs).map((pair) => checkBlock(pair, pairs, config.bin));
  const promiseChanged = ofBlocks.some(({ marks }) => marks?.length);
  const verdicts = [ofDiff, ...ofBlocks, ...pairs.map((pair) => checkTest(pair, promiseChanged))];
  if (isEdited) verdicts.push(await checkTampering(proofContext, start, files, atTip.tampered ?? []));
  if (config.tests.runner === "vitest" && combineVerdicts(verdicts).violations.length === 0) {
    const rewritten = pairs.filter((pair) => pair.after && edited.includes(pair.after.file));
    verdicts.push(await checkDocumentedResults(proofContext, { start, tip }, rewritten, pairs));
  }

  const allFiles = after.suite.map(({ file }) => file);
  const { witnesses, violations } = work.isFollowUp
    ? {
        witnesses: [],
        violations: await describeRegressions(
          proofContext,
          start,
          tip,
          allFiles.filter((file) => !files.includes(file)),
        ),
      }
    : await findWitnesses(proofContext, { start, commits, changes, atTip: atTip.tests, allFiles });
  const added = pairs.filter((pair) => !pair.before);
  const addedWitness = added.find((pair) =>
    witnesses.some((witness) => pair.after && testKey(witness) === testKey(pair.after)),
  );
  const own = work.isTestFirst
    ? (addedWitness ?? added.find((pair) => statusOf(pair) !== "pass") ?? added[0])
    : pairs.find((pair) => test && pair.before && testKey(pair.before) === testKey(test));
  if (work.isTestFirst && !addedWitness && (!own || statusOf(own) === "pass"))
    verdicts.push({
      violations: ["No new test fails without the fix and passes with it. First write one that shows the problem."],
    });
  // Work that leaves its test failing is never integrated, so a missing witness makes it blocked, not rejected.
  const isBlocked = own && statusOf(own) !== "pass" && own.before?.status !== "pass" && witnesses.length === 0;
  return {
    ...combineVerdicts([...verdicts, isBlocked ? {} : { violations }]),
    commits,
    witnesses,
    passing: atTip.tests.filter(({ status }) => status === "pass").map(({ file, name }) => ({ file, name })),
    after: own && statusOf(own),
    measurement: atTip.tests.find((run) => own?.after && testKey(run) === testKey(own.after)),
  };
}

// A deleted test counts as failing if it cited a block, and as passing if it did not.
function statusOf({ before, after }: TestPair): TestStatus {
  if (!after) return before?.block ? "fail" : "pass";
  return after.status === "skip" ? "fail" : after.status;
}

/** Removes `e2e.knownFailure` from tests that now pass, so that a fix is not rejected for leaving it in. */
async function withoutStaleMarks({ repository }: ProofContext, tip: string, tests: TestId[]): Promise<string> {
  const sources = await readBlobs(
    repository,
    tip,
    tests.map(({ file }) => file),
  );
  const edited = new Map<string, string>();
  for (const { file, name } of tests) {
    const source = edited.get(file) ?? sources.get(file)?.toString() ?? "";
    if (unmarkKnownFailure(source, name) !== source) edited.set(file, unmarkKnownFailure(source, name));
  }
  const changes: Change[] = edited.size > 0 ? await storeFiles(repository, edited) : [];
  return changes.length > 0
    ? commitWith(repository, tip, changes, "Remove the mark of a known failure that is fixed")
    : tip;
}

/** Rejects tests that write to files of the repository, unless they already did so at `start`. */
async function checkTampering(
  { measure }: ProofContext,
  start: string,
  files: string[],
  touched: string[],
): Promise<Partial<Verdict>> {
  if (touched.length === 0) return {};
  const { tampered: usual = [] } = await measure({ commit: start, files, runs: 1, watch: true });
  const fresh = touched.filter((path) => !usual.includes(path));
  if (fresh.length === 0) return {};
  return {
    violations: [
      `Running the tests changes ${fresh.slice(0, 5).join(", ")} in the repository. Commit the change instead.`,
    ],
  };
}
