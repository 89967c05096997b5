import { failureMessage, type Measurement, ranProgram, wouldPass } from "../suite/measurement.ts";
import { type TestId, testKey } from "../suite/runner/result.ts";
import { type Change, changesBetween } from "../system/git/changes.ts";
import { commitWith, makeCommit, readCommit } from "../system/git/commits.ts";
import { applyChange } from "../system/git/merge.ts";
import { firstLine } from "../system/text/wording.ts";
import { kindOfPath } from "./path-kinds.ts";
import type { ProofContext } from "./proof-context.ts";
import type { Commit } from "./split-commits.ts";

/** Work that needs a witness. `atTip` has the tests measured with it, and `allFiles` is the whole suite. */
export type CandidateFix = {
  start: string;
  commits: Commit[];
  changes: Change[];
  atTip: Measurement[];
  allFiles: string[];
};

/** The witnesses that were found, and the violations where a commit has none or breaks a test. */
export type WitnessSearch = { witnesses: TestId[]; violations: string[] };

/** Finds the tests that fail without the implementation commits and pass with them, and checks any follow-ups. */
export async function findWitnesses(proofContext: ProofContext, fix: CandidateFix): Promise<WitnessSearch> {
  const { repository, config, measure } = proofContext;
  const fixes = fix.commits.filter(({ kind }) => kind === "implementation");
  const tip = fix.commits.at(-1)?.sha;
  if (fixes.length === 0 || !tip) return { witnesses: [], violations: [] };

  const kindOf = kindOfPath(config);
  const others = fix.changes.filter(({ path }) => kindOf(path) !== "implementation");
  const unfixed =
    others.length === 0 ? fix.start : await commitWith(repository, fix.start, others, "The work, without its fix");
  let witnesses = await witnessesAmong(proofContext, fix.atTip, unfixed, others.length === 0);
  const measured = new Set(fix.atTip.map(({ file }) => file));
  const unmeasured = fix.allFiles.filter((file) => !measured.has(file));
  if (witnesses.length === 0) {
    // The fix may repair another task's test.
    const failing = filesOf(
      (await proofContext.baseline(fix.start, unmeasured)).filter(
        ({ status }) => status === "fail" || status === "flaky",
      ),
    );
    const { tests } =
      failing.length > 0 ? await measure({ commit: tip, files: failing, runs: config.proof.runs }) : { tests: [] };
    witnesses = await witnessesAmong(proofContext, tests, unfixed, others.length === 0);
  }
  if (witnesses.length === 0) return { witnesses, violations: [describeUnproven(fixes)] };
  if (fixes.length === 1) return { witnesses, violations: [] };

  const { proving, unneeded: earlier } = await locateFix(proofContext, fixes, unfixed, witnesses);
  const survivesToTip = async ({ sha }: Commit): Promise<boolean> =>
    (await changesBetween(repository, `${sha}^`, sha)).some(({ path }) =>
      fix.changes.some((last) => last.path === path),
    );
  // An early commit that later ones undo completely needs no witness.
  const survives = await Promise.all(earlier.map(survivesToTip));
  const unneeded = earlier.filter((_, index) => survives[index]);
  const broken = proving < fixes.length - 1 ? await describeRegressions(proofContext, fix.start, tip, unmeasured) : [];
  return {
    witnesses,
    violations: [
      ...(unneeded.length > 0 ? [describeUnproven(unneeded)] : []),
      ...broken.map((text) => `A follow-up must break nothing, but ${text}`),
    ],
  };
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
  unfixed: string,
  isStart: boolean,
): Promise<TestId[]> {
  // A test that only reads the source would "fail without the fix" too.
  const candidates = atTip.filter(
    (test) => wouldPass(test) && (ranProgram(test) || proofContext.config.tests.runner !== "vitest"),
  );
  if (candidates.length === 0) return [];
  const files = filesOf(candidates);
  const without = isStart
    ? await proofContext.baseline(unfixed, files)
    : (await proofContext.measure({ commit: unfixed, files, runs: proofContext.config.proof.runs })).tests;
  const failing = new Set(
    without.filter(({ status, passesNow }) => (status === "fail" && !passesNow) || status === "flaky").map(testKey),
  );
  return candidates.filter((test) => failing.has(testKey(test))).map(({ file, name }) => ({ file, name }));
}

/**
 * `proving` is the index of the first commit with which a witness passes. `unneeded` are the commits before it, if it
 * passes without them.
 */
async function locateFix(
  proofContext: ProofContext,
  fixes: Commit[],
  unfixed: string,
  witnesses: TestId[],
): Promise<{ proving: number; unneeded: Commit[] }> {
  const { repository, config, measure } = proofContext;
  const kindOf = kindOfPath(config);
  const isProven = async (commit: string): Promise<boolean> => {
    const { tests } = await measure({ commit, files: filesOf(witnesses), runs: config.proof.runs });
    return tests.some((test) => wouldPass(test) && witnesses.some((witness) => testKey(witness) === testKey(test)));
  };
  let proving = 0;
  for (const { sha } of fixes.slice(0, -1)) {
    const soFar = (await changesBetween(repository, unfixed, sha)).filter(
      ({ path }) => kindOf(path) === "implementation",
    );
    if (await isProven(await commitWith(repository, unfixed, soFar, "Part of the fix"))) break;
    proving += 1;
  }
  const sha = fixes[proving]?.sha;
  if (proving === 0 || !sha) return { proving, unneeded: [] };
  const { tree, conflicts } = await applyChange(
    repository,
    unfixed,
    (await readCommit(repository, sha)).parents[0] ?? sha,
    sha,
  );
  const standsAlone =
    conflicts.length === 0 &&
    (await isProven(await makeCommit(repository, { tree, parent: unfixed, message: "The fix alone" })));
  return { proving, unneeded: standsAlone ? fixes.slice(0, proving) : [] };
}

function describeUnproven(commits: Commit[]): string {
  const subjects = commits.map(({ subject }) => `"${subject}"`).join(", ");
  return `The change ${subjects} is unproven: it has no witness, a test that fails without it and passes with it. Add one, or leave the change out.`;
}
