import { shortHash } from "../../system/text/names.ts";

/** Another value for an input. With `isNear`, it still holds the original, as "xbox" does "box". */
export type Variant = { text: string; isNear?: boolean };

const [VOWELS, CONSONANTS] = ["aeiou", "bdfgklmnprtvz"];

/**
 * Other numbers to try in place of this one. A real rule may hold only for nearby numbers, for multiples, or every 4,
 * 100 or 400 (as for leap years). Each kind is included, so that such a rule is not taken for a special case.
 */
export function otherNumbers(digits: string, seed: string): Variant[] {
  const n = BigInt(digits);
  const drawn = BigInt(2 + (Number.parseInt(shortHash(seed), 16) % 7));
  const values = [n + 1n, n * 2n, n + 2n, n - 1n, n * 3n, n * 10n, n + 4n, n + 100n, n + 400n, n / 2n + drawn];
  const width = digits.startsWith("0") ? digits.length : 0;
  return [...new Set(values)]
    .filter((value) => value >= 0n && value !== n)
    .map((value) => ({ text: String(value).padStart(width, "0") }));
}

/**
 * Made-up words with the same pattern of capitals. Some keep the word's start or end, since a real rule may depend on a
 * prefix or a suffix.
 */
export function otherWords(word: string, seed: string): Variant[] {
  const madeUp = (pattern: string, attempt: number): string =>
    [...pattern]
      .map((letter, index) => {
        const letters = index % 2 ? VOWELS : CONSONANTS;
        const drawn = letters[Number.parseInt(shortHash(`${seed} ${attempt} ${index}`), 16) % letters.length] ?? "";
        return letter === letter.toUpperCase() ? drawn.toUpperCase() : drawn;
      })
      .join("");
  const [first = "", last = ""] = [word.at(0), word.at(-1)];
  const far = [1, 0, 2, 3].map((extra) => madeUp(word + last.repeat(extra), extra));
  const near = [1, 2].flatMap((extra) => [
    word + madeUp(last.repeat(extra), 4),
    madeUp(first + last.repeat(extra - 1), 5) +
      word.replace(first, last === last.toUpperCase() ? first : first.toLowerCase()),
  ]);
  return [...far.map((text) => ({ text })), ...near.map((text) => ({ text, isNear: true }))].filter(
    ({ text }) => text !== word,
  );
}

/** Longer and shorter versions of a list. They change in the middle, since the ends may be brackets or a heading. */
export function otherLengths<T>(items: T[]): T[][] {
  const at = Math.floor((items.length - 1) / 2);
  const repeated = (times: number): T[] => items.toSpliced(at, 0, ...Array<T>(times).fill(items[at] as T));
  const shorter = [1, 2].filter((fewer) => fewer < items.length).map((fewer) => items.toSpliced(at, fewer));
  return [repeated(1), ...shorter, repeated(2), repeated(3), repeated(4)];
}
