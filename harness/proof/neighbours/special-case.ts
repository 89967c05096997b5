import { isDeepStrictEqual } from "node:util";
import type { Printed } from "../output-change.ts";
import { isSameResult } from "../output-change.ts";
import type { FixShape } from "./fix-shape.ts";
import type { Input } from "./inputs.ts";

/** What the old and the new program did on the same input, without what differs from run to run. */
export type Observation = { before: Printed; after: Printed };

/** One input of an example, with what its neighbours showed. */
export type TriedInput = Pick<Input, "kind" | "value" | "isData"> & { tried: (Observation & { isNear?: boolean })[] };

const FEWEST_TRIED = 3;
const REFUSAL =
  /\b(unknown|unrecogni[sz]ed|unsupported|invalid|illegal|usage|no such|not (a|an|found|defined|supported))\b/i;

/** Says how a fix is fitted to its example, if it is. */
export function describeSpecialCase(example: Observation, all: TriedInput[], shape: FixShape): string | undefined {
  const inputs = all
    .map((input) => ({ ...input, tried: input.tried.filter((one) => isTelling(one, input, example)) }))
    .filter(({ tried }) => tried.length >= FEWEST_TRIED);
  const givesSame = ({ after }: Observation): boolean => isDeepStrictEqual(after, example.after);
  // An error message, like the result for 0, may rightly be the same whatever the other input is.
  const isAnswer = example.after.exitCode === 0 && example.after.output !== "";
  const lostDependence = (tried: Observation[], least = 2): boolean =>
    isAnswer &&
    tried.length > 1 &&
    tried.every(givesSame) &&
    new Set([example, ...tried].map(({ before }) => before.output)).size >= least;

  const pinned = inputs.filter((input) => isPinned(input, shape));
  const free = inputs.filter((input) => !pinned.includes(input));
  if (pinned.length === 0 && inputs.length > 0) {
    const tried = inputs.flatMap((input) => input.tried);
    const words: string[] = example.after.output.match(/[A-Za-z]+|\d+/g) ?? [];
    const isSpelt = words.length > 0 && words.every(shape.spells);
    const echoes =
      isSpelt && inputs.some(({ value, kind }) => kind !== "length" && value.length > 1 && words.includes(value));
    const replacesCrash = isSpelt && example.before.exitCode !== 0 && words.some((word) => Number(word) > 1);
    if (lostDependence(tried, echoes || replacesCrash ? 1 : isSpelt ? 2 : 4))
      return "Its output no longer depends on its input.";
  }
  if (!shape.addsCondition) return undefined;

  const ordinary = pinned.filter((input) => !isNaturallySpecial(input, shape));
  const isExplained = pinned.length > 0 && ordinary.length === 0;
  const isAlwaysChanged = ({ tried }: TriedInput): boolean => tried.every(isChanged);
  const holdsOnlyHere =
    ordinary.length > 0 &&
    (free.length === 0 ||
      free.some(({ tried }) => lostDependence(tried.filter(isChanged))) ||
      (free.every(isAlwaysChanged) &&
        ordinary.some(
          ({ kind, isData, value }) => (kind !== "word" || isData) && (kind === "length" || shape.spells(value)),
        )));
  if (holdsOnlyHere) {
    const values = ordinary
      .slice(0, 3)
      .map(({ kind, value }) => (kind === "length" ? `input of length ${value}` : `\`${value}\``));
    return `It takes effect for the example's ${values.join(" and ")}, and for next to nothing else in that place.`;
  }

  // A test of size or length lets some neighbours through, and they all get the example's answer.
  const ofText = inputs.filter(({ kind, isData }) => kind === "word" || isData).flatMap(({ tried }) => tried);
  const isPartial =
    ofText.some((one) => !isChanged(one)) && inputs.every(({ tried }) => tried.filter(isChanged).every(givesSame));
  return !isExplained && isPartial && lostDependence(ofText.filter(isChanged), 3)
    ? "Wherever it takes effect it gives the example's answer, whatever the input."
    : undefined;
}

export function isChanged({ before, after }: Observation): boolean {
  return !isSameResult(before, after);
}

/** Input that both programs turn down tells nothing, unless they fail on it just as the old one did on the example. */
function isTelling(one: Observation, { kind }: TriedInput, example: Observation): boolean {
  if (isChanged(one)) return true;
  const isRefused = REFUSAL.test(one.before.output);
  if (one.before.exitCode === 0) return !isRefused || REFUSAL.test(example.after.output);
  const wordsOf = ({ output }: Printed): Set<string> => new Set(output.match(/[A-Za-z]+/g));
  const [here, there] = [wordsOf(one.before), wordsOf(example.before)];
  const shared = [...here].filter((word) => there.has(word)).length;
  return (
    one.before.exitCode === example.before.exitCode && shared >= 0.7 * here.size && !(kind === "word" && isRefused)
  );
}

/** Whether the fix does next to nothing once this input has another value. */
function isPinned({ tried, value }: TriedInput, shape: FixShape): boolean {
  const counted = shape.spells(value) ? tried.filter(({ isNear }) => !isNear) : tried;
  return counted.filter(isChanged).length <= (counted.length >= 6 ? 1 : 0);
}

/** Programs rightly single out 0 and 1, a pair of things, and the words and entries of their own tables. */
function isNaturallySpecial({ kind, value }: TriedInput, shape: FixShape): boolean {
  if (kind === "word") return shape.knew(value) || shape.siblings > 0;
  return Number(value) <= (kind === "length" ? 2 : 1) || shape.siblings > 1;
}
