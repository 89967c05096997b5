import * as z from "zod";
import type { Block } from "../project/tutorial/block.ts";
import { wouldPass } from "../suite/measurement.ts";
import type { Catalogue } from "../suite/strength/commands.ts";
import { type Fault, faultsOf } from "../suite/strength/faults.ts";
import type { CommitContents } from "./commit-contents.ts";
import type { ObservedTest, TestPair } from "./comparison.ts";
import type { ProofContext } from "./proof-context.ts";
import { catalogueOf, type Harm, Planter } from "./strength.ts";

/**
 * What an edit to tests has gained, one sentence for each gain. `catches` has the faults that are newly caught, except
 * for those that agents are never told of, which are in `heldBack`.
 */
export const gainsSchema = z.object({
  catches: z.array(z.string()),
  heldBack: z.array(z.string()),
  /** The other gains: harmless changes that no longer fail the tests, and tests that have become shorter. */
  others: z.array(z.string()),
  stillMissed: z.array(z.string()),
});

export type Gains = z.infer<typeof gainsSchema>;

/** The tests that some work has edited, before and after it. */
export type Edits = { before: CommitContents; after: CommitContents; pairs: TestPair[] };

type Side = { planter: Planter; tests: ObservedTest[]; blocks: Block[] };

/** The passing tests before and after the edits. Each planter remembers which of its tests can be replayed. */
export type Sides = [Side, Side];

/** Describes each harmless change, such as another date, that fails an edited test and did not before the edit. */
export async function findBrittleness(
  proofContext: ProofContext,
  edits: Edits,
  [old, fresh]: Sides,
): Promise<string[]> {
  const now = await harmsOf(fresh, proofContext, edits);
  const earlier = now.length > 0 ? await harmsOf(old, proofContext, edits) : [];
  return now
    .filter(({ text, test }) => !earlier.some((one) => one.text === text && isPair(edits, one.test, test)))
    .map(
      ({ text, test }) =>
        `"${test.name}" would fail after a harmless change to the output (${text}). Put \`...\` in place of the part that can change.`,
    );
}

/** Measures what edits to passing tests have gained, with the program unchanged. A gain is the edits' witness. */
export async function findGains(
  proofContext: ProofContext,
  edits: Edits,
  [old, fresh]: Sides,
  isLoosened: boolean,
): Promise<Gains> {
  const bench = { measure: proofContext.measure, commit: edits.after.commit };
  const catalogue = await catalogueOf(bench, fresh.blocks, proofContext.config.bin);
  const faults = faultsOf(fresh.tests, catalogue);
  const [now, then] = await Promise.all([
    fresh.planter.caught(faults),
    old.planter.caught(faultsOf(old.tests, catalogue)),
  ]);
  const without = (some: Iterable<Fault>, others: Set<Fault>): Fault[] =>
    [...some].filter(({ id }) => ![...others].some((other) => other.id === id));
  const candidates = without(now, then);
  const gained = without(candidates, await caughtElsewhere(proofContext, edits, old.planter, catalogue, candidates));

  const catchesAsMuch = without(then, now).length === 0;
  const texts = (some: Fault[], isHeldBack: boolean): string[] =>
    faults.filter((one) => some.includes(one) && one.isHeldBack === isHeldBack).map(({ text }) => text);
  return {
    catches: texts(gained, false),
    heldBack: texts(gained, true),
    others: catchesAsMuch
      ? [...(await survivals(proofContext, edits, old, fresh)), ...(isLoosened ? [] : shortening(edits))]
      : [],
    stillMissed: texts(without(faults, now), false),
  };
}

export function hasGained({ catches, heldBack, others }: Gains): boolean {
  return catches.length + heldBack.length + others.length > 0;
}

export function sidesOf({ measure }: ProofContext, edits: Edits): Sides {
  const sideAt = (side: "before" | "after"): Side => ({
    planter: new Planter({ measure, commit: edits[side].commit }),
    tests: edits.pairs.flatMap((pair) => (pair[side]?.status === "pass" ? pair[side] : [])),
    blocks: edits[side].blocks,
  });
  return [sideAt("before"), sideAt("after")];
}

/** Which of `faults` the rest of the suite already catches. Only files that name a fault's subcommand are run. */
async function caughtElsewhere(
  proofContext: ProofContext,
  { before, pairs }: Edits,
  planter: Planter,
  catalogue: Catalogue,
  faults: Fault[],
): Promise<Set<Fault>> {
  const words = faults.map(({ name }) => name.split(" ").at(-1) ?? "");
  const files = before.suite
    .filter(({ file }) => !pairs.some((pair) => pair.before?.file === file))
    .filter(({ source }) => words.some((word) => source.includes(word)));
  const tests = await proofContext.baseline(
    before.commit,
    files.map(({ file }) => file),
  );
  const theirs = faultsOf(tests.filter(wouldPass), catalogue);
  return planter.caught(theirs.filter(({ id }) => faults.some((one) => one.id === id)));
}

function harmsOf({ planter, tests }: Side, { repository }: ProofContext, { before }: Edits): Promise<Harm[]> {
  return planter.harms(
    tests.map((test) => ({ test, source: test.written?.source ?? "" })),
    repository,
    before.commit,
  );
}

async function survivals(proofContext: ProofContext, edits: Edits, old: Side, fresh: Side): Promise<string[]> {
  const earlier = await harmsOf(old, proofContext, edits);
  const now = earlier.length > 0 ? await harmsOf(fresh, proofContext, edits) : [];
  const gone = earlier.filter(({ text }) => !now.some((one) => one.text === text));
  return [...new Set(gone.map(({ text }) => `It no longer fails after a harmless change to the output (${text}).`))];
}

/**
 * Tests count as shorter only if they have both fewer steps (actions and assertions) and less text. Removing comments
 * or shortening names is not enough.
 */
function shortening({ pairs }: Edits): string[] {
  const stepsIn = (test: ObservedTest): number =>
    Math.max(test.actions?.length ?? 0, test.steps[0]?.length ?? 0) + (test.assertions ?? 0);
  const textIn = ({ written, name }: ObservedTest): number => {
    const { start, end } = written?.tests.find((one) => one.name === name)?.node ?? {};
    return (end ?? 0) - (start ?? 0);
  };
  const total = (side: "before" | "after", sizeOf: typeof stepsIn): number =>
    pairs.reduce((sum, pair) => sum + (pair[side] ? sizeOf(pair[side]) : 0), 0);
  const [old, fresh] = [total("before", stepsIn), total("after", stepsIn)];
  return fresh < old && total("after", textIn) < total("before", textIn)
    ? [`It catches as many faults as before, in ${fresh} steps instead of ${old}.`]
    : [];
}

function isPair({ pairs }: Edits, before: Harm["test"], after: Harm["test"]): boolean {
  return pairs.some((pair) => pair.before === before && pair.after === after);
}
