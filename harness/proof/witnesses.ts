import { failureMessage, type Measurement, ranProgram, wouldPass } from "../suite/measurement.ts";
import { wordIdOf } from "../suite/mentions/stale-test.ts";
import { type TestId, testKey } from "../suite/runner/result.ts";
import { firstLine } from "../system/text/wording.ts";
import type { ProofContext } from "./proof-context.ts";

/** Work that needs a witness. `atTip` has the tests measured with it, and `unmeasured` the suite's other files. */
export type CandidateFix = { start: string; tip: string; unfixed: string; atTip: Measurement[]; unmeasured: string[] };

/** A witness, as it ran without the fix and with it. */
export type WitnessRuns = { before: Measurement; after: Measurement };

/** Finds the tests that fail without the work's changes to the program, and pass with them. */
export async function findWitnesses(proofContext: ProofContext, fix: CandidateFix): Promise<WitnessRuns[]> {
  const { config, measure } = proofContext;
  const own = await witnessesAmong(proofContext, fix.atTip, fix);
  if (own.some(({ after }) => !wordIdOf(after.file))) return own;

  // The fix may repair another task's test. A stale word needs such a witness too, since it has no input to vary.
  const atStart = await proofContext.baseline(fix.start, fix.unmeasured);
  const failing = filesOf(atStart.filter(({ status }) => status === "fail" || status === "flaky"));
  if (failing.length === 0) return own;
  const { tests } = await measure({ commit: fix.tip, files: failing, runs: config.proof.runs });
  return [...own, ...(await witnessesAmong(proofContext, tests, fix))];
}

/** Whether each of these tests passes at `commit`, every time. */
export async function allPass({ measure, config }: ProofContext, wanted: TestId[], commit: string): Promise<boolean> {
  // One run is enough to find most failures, so only a pass is confirmed with the full number of runs.
  for (const runs of new Set([1, config.proof.runs])) {
    const { tests } = await measure({ commit, files: filesOf(wanted), runs });
    const passing = new Set(tests.filter(wouldPass).map(testKey));
    if (!wanted.every((test) => passing.has(testKey(test)))) return false;
  }
  return true;
}

/** Says which tests in `files` pass at `start` and not at `tip`. */
export async function describeRegressions(
  proofContext: ProofContext,
  start: string,
  tip: string,
  files: string[],
): Promise<string[]> {
  if (files.length === 0) return [];
  const suspects = (await proofContext.measure({ commit: tip, files, runs: 1 })).tests.filter(
    ({ status }) => status === "fail",
  );
  const before = await proofContext.baseline(start, filesOf(suspects));
  return suspects
    .filter((test) => before.some((old) => testKey(old) === testKey(test) && old.status === "pass"))
    .map(
      (test) => `"${test.name}" (${test.file}) passed before and fails now: ${firstLine(failureMessage(test) ?? "")}`,
    );
}

export function filesOf(tests: TestId[]): string[] {
  return [...new Set(tests.map(({ file }) => file))];
}

async function witnessesAmong(
  proofContext: ProofContext,
  atTip: Measurement[],
  { start, unfixed }: CandidateFix,
): Promise<WitnessRuns[]> {
  // A witness must run the program. A test that only reads the source would also "fail without the fix".
  const candidates = atTip.filter(
    (test) => wouldPass(test) && (ranProgram(test) || proofContext.config.tests.runner !== "vitest"),
  );
  if (candidates.length === 0) return [];
  const files = filesOf(candidates);
  const without =
    unfixed === start
      ? await proofContext.baseline(unfixed, files)
      : (await proofContext.measure({ commit: unfixed, files, runs: proofContext.config.proof.runs })).tests;
  const failing = without.filter(({ status, passesNow }) => (status === "fail" && !passesNow) || status === "flaky");
  return candidates.flatMap((after) => {
    const before = failing.find((test) => testKey(test) === testKey(after));
    return before ? [{ before, after }] : [];
  });
}
