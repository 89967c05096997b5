import { testKey } from "../suite/runner/result.ts";
import { type Change, changesBetween } from "../system/git/changes.ts";
import type { ObservedTest } from "./comparison.ts";
import { type Edits, findBrittleness, findGains, hasGained, sidesOf } from "./improvement.ts";
import type { ProofContext } from "./proof-context.ts";
import type { Proof, Work } from "./schema.ts";
import { withEachCommit } from "./split-commits.ts";

/** What is known of some work when its edits to tests are weighed. */
export type WorkFacts = { edits: Edits; changes: Change[]; isSameProgram: boolean; isLoosened: boolean };

/** If `tip` is set, the edits to tests were dropped, and the work must be proved again at that commit. */
export type Worth = Partial<Pick<Proof, "violations" | "gains" | "noGain" | "isUnproved">> & { tip?: string };

const NO_GAIN =
  "Its edits to tests gain nothing: the tests catch no new fault, are no less likely to fail after a harmless change to the output, and are no shorter.";

/** Decides whether a task's edits to tests belong on the branch. Edits that repair nothing must show a gain. */
export async function weighEdits(
  proofContext: ProofContext,
  { start, tip, test, isFollowUp, isSteered }: Work,
  { edits, changes, isSameProgram, isLoosened }: WorkFacts,
): Promise<Worth> {
  const { config, repository } = proofContext;
  if (!test || isFollowUp) return {};
  const isOfTests = ({ path }: Change): boolean => path.startsWith(`${config.tests.dir}/`);
  const isFix =
    !isSameProgram ||
    edits.pairs.some(
      ({ before, after }) =>
        before && isBroken(before) && (testKey(before) === testKey(test) || !after || !isBroken(after)),
    );
  // Another runner's tests show mapmend neither their commands nor their output.
  if (config.tests.runner !== "vitest" || !changes.some(isOfTests)) return { isUnproved: !isFix || undefined };

  const sides = sidesOf(proofContext, edits);
  const brittle = await findBrittleness(proofContext, edits, sides);
  if (isFix) return { violations: brittle };
  const known = new Set(edits.before.blocks.map(({ text }) => text));
  const followsDocs = edits.pairs.some(({ after }) => after?.block && !known.has(after.block.text));
  const gains = brittle.length > 0 ? undefined : await findGains(proofContext, edits, sides, isLoosened);
  if (gains && hasGained(gains)) return { gains, isUnproved: !changes.every(isOfTests) || undefined };
  if (followsDocs || isSteered) return { violations: brittle, isUnproved: true };
  if (changes.every(isOfTests)) return { gains, noGain: brittle.join(" ") || NO_GAIN };
  return {
    tip: await withEachCommit(repository, start, tip, (await changesBetween(repository, tip, start)).filter(isOfTests)),
  };
}

/** Whether a test does not pass, or cites a block that is no longer in the docs. */
function isBroken({ status, block, citations = [] }: ObservedTest): boolean {
  return (status !== "pass" && status !== "skip") || (!block && citations.length > 0);
}
