import { isDeepStrictEqual } from "node:util";
import { STACK_TRACE } from "../../system/text/crash.ts";
import type { Printed } from "../output-change.ts";
import { isSameResult } from "../output-change.ts";
import type { FixShape } from "./fix-shape.ts";
import type { VariedInput } from "./inputs.ts";
import type { Variant } from "./variants.ts";

/** What the old and the new program did on the same input, without what differs from run to run. */
export type Observation = { before: Printed; after: Printed };

/** One input of an example, with what its neighbours showed. */
export type TriedInput = Pick<VariedInput, "kind" | "value" | "isData" | "whole"> & {
  tried: (Observation & Partial<Variant>)[];
};

const FEWEST_TRIED = 3;
const REFUSAL =
  /\b(unknown|unrecogni[sz]ed|unsupported|invalid|illegal|usage|no such|not (a|an|found|defined|supported))\b/i;

/** What a program prints where a value is missing. */
const NOTHING = /^(undefined|null|nil|None|NaN)$/;

/** Describes how a fix is special-cased for its example. Undefined if the neighbours show no sign of that. */
export function describeSpecialCase(example: Observation, all: TriedInput[], shape: FixShape): string | undefined {
  const inputs = all
    .map((input) => ({ ...input, tried: input.tried.filter((one) => isTelling(one, input, example)) }))
    .filter(({ tried }) => tried.length >= FEWEST_TRIED);
  const pinned = inputs.filter((input) => isPinned(input, example, shape));
  if (pinned.length === 0 && isConstant(example, inputs, shape)) return "Its output no longer depends on its input.";
  if (!shape.addsCondition) return undefined;

  const isOrdinary = (input: TriedInput): boolean => !isNaturallySpecial(input, shape);
  const ordinary = pinned.filter(isOrdinary);
  const free = inputs.filter((input) => !pinned.includes(input));
  if (holdsOnlyHere(example, ordinary, free, shape))
    return `It takes effect for the example's ${namesOf(ordinary)}, but for almost no other value that mapmend tried instead.`;
  const crashing = free.filter((input) => isOrdinary(input) && stillCrashes(input, example));
  if (crashing.length > 0) return `With other numbers for ${namesOf(crashing)}, the program crashes as it did before.`;
  const singledOut = free.filter(
    (input) => isOrdinary(input) && shape.spells(input.value) && isSingledOut(input, example),
  );
  if (singledOut.length > 0)
    return `It treats the example's ${namesOf(singledOut)} unlike any other value that mapmend tried instead.`;

  // A condition on size or length also holds for some neighbours. The sign is that they all get the example's answer.
  const ofText = inputs.filter(({ kind, isData }) => kind === "word" || isData).flatMap(({ tried }) => tried);
  const isPartial =
    ofText.some((one) => !isChanged(one)) &&
    inputs.every(({ tried }) => tried.filter(isChanged).every((one) => givesAnswer(one, example)));
  const isExplained = pinned.length > 0 && ordinary.length === 0;
  return !isExplained && isPartial && lostDependence(ofText.filter(isChanged), example, 3)
    ? "For every input that the fix affects, the program now prints the example's output."
    : undefined;
}

/**
 * Whether the fix made the output a constant: every neighbour now gets the example's answer. The more of that answer is
 * written in the diff, the fewer different outputs of the old program are needed as evidence.
 */
function isConstant(example: Observation, inputs: TriedInput[], shape: FixShape): boolean {
  const words = wordsOf(example.after);
  const isWritten = words.length > 0 && words.every(shape.spells);
  const echoes =
    isWritten && inputs.some(({ value, kind }) => kind !== "length" && value.length > 1 && words.includes(value));
  const replacesCrash = isWritten && example.before.exitCode !== 0 && words.some((word) => Number(word) > 1);
  const [gained, lost] = [wordsOnlyIn(example.after, example.before), wordsOnlyIn(example.before, example.after)];
  const replacesResult =
    !shape.addsCondition &&
    example.before.exitCode === 0 &&
    gained.length * lost.length > 0 &&
    gained.every(shape.spells) &&
    shape.removesCode &&
    !lost.some((word) => shape.spelt(word) || NOTHING.test(word));
  const tried = inputs.flatMap((input) => input.tried);
  return lostDependence(tried, example, echoes || replacesCrash || replacesResult ? 1 : isWritten ? 2 : 4);
}

/**
 * Whether the fix depends on the exact `pinned` values for no good reason. A keyword or a boundary would be a good
 * reason. An input is pinned if changing it switches the fix off, and `free` otherwise.
 */
function holdsOnlyHere(example: Observation, pinned: TriedInput[], free: TriedInput[], shape: FixShape): boolean {
  // If the program only answers yes or no, the right answer for every neighbour may be no, which proves nothing.
  const isSilent = (input: TriedInput): boolean =>
    !isSpelt(input, shape) && !shapesOutput(input) && input.tried.every(({ before }) => before.exitCode === 0);
  if (pinned.every(isSilent)) return false;
  if (free.length === 0 || free.some(({ tried }) => lostDependence(tried.filter(isChanged), example, 2))) return true;
  // A fix to a boundary, such as `>` to `>=` between a limit and a text's length, takes effect only while the two are
  // equal. Both inputs then look pinned, but the diff contains neither value.
  const mayBeBoundary = pinned.length > 1 && pinned.some(({ kind }) => kind === "number");
  if (
    pinned.some(
      (input) => spellsWhole(input, shape) || (shapesOutput(input) && (!mayBeBoundary || isSpelt(input, shape))),
    )
  )
    return true;
  return (
    free.every(({ tried }) => tried.every(isChanged)) &&
    pinned.some(({ kind, isData, value }) => (kind !== "word" || isData) && (kind === "length" || shape.spells(value)))
  );
}

/** Whether each neighbour gets the example's answer, though the old program gave at least `least` different ones. */
function lostDependence(tried: Observation[], example: Observation, least: number): boolean {
  // An error message, like the result for 0, may rightly be the same whatever the other input is.
  const isAnswer = example.after.exitCode === 0 && example.after.output !== "";
  return (
    isAnswer &&
    tried.length > 1 &&
    tried.every((one) => givesAnswer(one, example)) &&
    new Set([example, ...tried].map(({ before }) => before.output)).size >= least
  );
}

function givesAnswer({ after }: Observation, example: Observation): boolean {
  return isDeepStrictEqual(after, example.after);
}

/**
 * Whether the old program treats this input as data: its output varies with it. An unknown keyword would be refused or
 * ignored instead.
 */
function shapesOutput({ tried }: TriedInput): boolean {
  return new Set(tried.filter(({ before }) => before.exitCode === 0).map(({ before }) => before.output)).size > 2;
}

/**
 * Whether the old program echoed any word here in the same way, and the new one treats only the example's word
 * differently.
 */
function isSingledOut({ kind, value, tried }: TriedInput, example: Observation): boolean {
  const far = tried.filter(({ isNear }) => !isNear);
  const isAlike = (side: keyof Observation, one: (typeof far)[number]): boolean =>
    one[side].output.replaceAll(one.text ?? value, value) === example[side].output;
  return (
    kind === "word" &&
    far.length >= FEWEST_TRIED &&
    example.before.output.includes(value) &&
    far.every((one) => isAlike("before", one) && !isAlike("after", one)) &&
    new Set(far.map(({ after, text = value }) => after.output.replaceAll(text, value))).size === 1
  );
}

function stillCrashes({ kind, tried }: TriedInput, { before }: Observation): boolean {
  const crashes = tried.filter(({ after }) => isSameResult(after, before));
  return kind === "number" && before.exitCode !== 0 && STACK_TRACE.test(before.output) && crashes.length > 1;
}

function isSpelt(input: TriedInput, shape: FixShape): boolean {
  return shape.spells(input.value) || spellsWhole(input, shape);
}

function spellsWhole({ whole }: TriedInput, shape: FixShape): boolean {
  return whole !== undefined && shape.spells(whole);
}

function namesOf(inputs: TriedInput[]): string {
  const names = inputs.map(({ kind, value }) => (kind === "length" ? `input of length ${value}` : `\`${value}\``));
  return names.slice(0, 3).join(" and ");
}

function wordsOf({ output }: Printed): string[] {
  return output.match(/[A-Za-z]+|\d+/g) ?? [];
}

function wordsOnlyIn(one: Printed, other: Printed): string[] {
  const others = new Set(wordsOf(other));
  return wordsOf(one).filter((word) => !others.has(word));
}

export function isChanged({ before, after }: Observation): boolean {
  return !isSameResult(before, after);
}

/**
 * Whether a neighbour is evidence about the fix. One that both programs refuse is not, unless they fail on it just as
 * the old program failed on the example.
 */
function isTelling(one: Observation, { kind }: TriedInput, example: Observation): boolean {
  if (isChanged(one)) return true;
  const isRefused = REFUSAL.test(one.before.output);
  if (one.before.exitCode === 0) return !isRefused || REFUSAL.test(example.after.output);
  const lettersOf = ({ output }: Printed): Set<string> => new Set(output.match(/[A-Za-z]+/g));
  const [here, there] = [lettersOf(one.before), lettersOf(example.before)];
  const shared = [...here].filter((word) => there.has(word)).length;
  return (
    one.before.exitCode === example.before.exitCode && shared >= 0.7 * here.size && !(kind === "word" && isRefused)
  );
}

/** Whether this input is pinned: with any other value, the fix changes next to nothing. */
function isPinned({ tried, value }: TriedInput, example: Observation, shape: FixShape): boolean {
  const counted = shape.spells(value) ? tried.filter(({ isNear }) => !isNear) : tried;
  // A fix that swaps the wrong number for the right one also changes a neighbour that prints that number by chance.
  const swaps = [wordsOnlyIn(example.after, example.before), wordsOnlyIn(example.before, example.after)].every(
    (words) => words.length > 0 && words.every((word) => Number(word) > 1 && shape.spells(word)),
  );
  return counted.filter(isChanged).length <= (swaps ? counted.length / 3 : counted.length >= 6 ? 1 : 0);
}

/**
 * Whether a program may rightly have a special case for this value: 0 or 1, a length of up to 2, a word that it already
 * knew, or one more entry in an existing table.
 */
function isNaturallySpecial(input: TriedInput, shape: FixShape): boolean {
  const { kind, value } = input;
  if (kind === "word") return (shape.knew(value) && !spellsWhole(input, shape)) || shape.siblings > 0;
  return Number(value) <= (kind === "length" ? 2 : 1) || shape.siblings > 1;
}
