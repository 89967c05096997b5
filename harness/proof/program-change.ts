import { testKey } from "../suite/runner/result.ts";
import type { Change } from "../system/git/changes.ts";
import { commitWith } from "../system/git/commits.ts";
import { placeOf } from "../system/git/file-hunks.ts";
import type { BlockPair } from "./comparison.ts";
import type { Findings } from "./findings.ts";
import type { NeighbourComparison } from "./neighbours/compare.ts";
import { compareNeighbours } from "./neighbours/compare.ts";
import { markNewBehaviour } from "./new-behaviour.ts";
import type { DividedFix } from "./other-changes.ts";
import { divideFix } from "./other-changes.ts";
import { kindOfPath } from "./path-kinds.ts";
import type { ProofContext } from "./proof-context.ts";
import type { Work } from "./schema.ts";
import type { Commit } from "./split-commits.ts";
import { FORMAT_SUBJECT } from "./split-commits.ts";
import { markUnneeded } from "./unneeded-changes.ts";
import { onlyCorrectsUsage } from "./usage-text.ts";
import type { CandidateFix, WitnessRuns } from "./witnesses.ts";
import { describeRegressions, findWitnesses } from "./witnesses.ts";

/** The work, as far as its change to the program is concerned. `blocks` are those that it reworded. */
export type ProgramChange = Pick<CandidateFix, "atTip" | "unmeasured"> & {
  commits: Commit[];
  changes: Change[];
  blocks: BlockPair[];
};

/** What was measured of a change to the program. `commits` have their final kinds. */
export type CheckedChange = Partial<Findings> & {
  commits: Commit[];
  witnesses: WitnessRuns[];
  otherChanges?: string[];
  /** The fix, divided into the parts that its witnesses need and the rest. Set only if it has a witness. */
  divided?: DividedFix & { unfixed: string; otherFiles: string[] };
};

/**
 * A change to the program is judged as a whole, however it was cut into commits. It needs a witness. Whatever else it
 * does must then break no test.
 */
export async function checkProgramChange(
  proofContext: ProofContext,
  { start, tip, isFollowUp }: Work,
  { commits, changes, blocks, atTip, unmeasured }: ProgramChange,
): Promise<CheckedChange> {
  const { repository, config } = proofContext;
  const regressions = (): Promise<string[]> => describeRegressions(proofContext, start, tip, unmeasured);
  if (isFollowUp) return { commits, witnesses: [], violations: await regressions() };
  const kindOf = kindOfPath(config);
  const implementation = changes.filter(({ path }) => kindOf(path) === "implementation");
  const asDocs = commits.map((commit): Commit => ({ ...commit, kind: "non-implementation" }));
  if (implementation.length === 0) return { commits: asDocs, witnesses: [] };

  const rest = changes.filter((change) => !implementation.includes(change));
  const unfixed = rest.length === 0 ? start : await commitWith(repository, start, rest, "The work, without its fix");
  const fix = { start, tip, unfixed, atTip, unmeasured };
  const witnesses = await findWitnesses(proofContext, fix);
  const written = commits.filter(({ kind, subject }) => kind === "implementation" && subject !== FORMAT_SUBJECT);
  if (witnesses.length === 0)
    return (await onlyCorrectsUsage(proofContext, fix, { implementation, rest, blocks }))
      ? { commits: asDocs, witnesses, violations: await regressions() }
      : { commits, witnesses, violations: [describeUnproven(written, implementation)] };

  const { all, others } = await divideFix(
    proofContext,
    unfixed,
    implementation,
    witnesses.map(({ after }) => after),
  );
  // The whole suite is run here only if the work may do more than its witnesses need. Otherwise that waits until the
  // branch is built, when the suite runs once for all the fixes.
  const broken = others.length > 0 || written.length > 1 ? await regressions() : [];
  return {
    commits,
    witnesses,
    divided: { all, others, unfixed, otherFiles: unmeasured },
    otherChanges: others.map((part) => placeOf(part, all)),
    violations: broken.map((text) => `The work must break nothing, but ${text}`),
  };
}

function describeUnproven(commits: Commit[], changes: Change[]): string {
  const subjects = commits.map(({ subject }) => `"${subject}"`).join(", ");
  const paths = changes
    .slice(0, 5)
    .map(({ path }) => path)
    .join(", ");
  return `The change ${subjects} is unproven: it has no witness, a test that fails without it and passes with it. Add one, or leave ${paths} as it was.`;
}

/** Measures what a proven fix does besides making `witness` pass. */
export async function lookBeyondExample(
  proofContext: ProofContext,
  { start, tip, test, hasPassed, isCopy }: Work,
  { divided }: CheckedChange,
  witness: WitnessRuns | undefined,
): Promise<Partial<NeighbourComparison>> {
  if (!divided || !witness || isCopy) return {};
  const { unfixed, otherFiles, all: parts } = divided;
  const { neighbours = [], marks = [] } = proofContext.config.proof.neighbours
    ? await compareNeighbours(proofContext, { unfixed, tip, parts, witness })
    : {};
  const isSearched = test && testKey(test) === testKey(witness.after);
  return {
    neighbours,
    marks: [
      ...marks,
      ...(await markNewBehaviour(proofContext, start, witness, parts, isSearched ? hasPassed : undefined)),
      ...(await markUnneeded(proofContext, { start, tip, unfixed, otherFiles }, divided)),
    ],
  };
}
