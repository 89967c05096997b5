import { shortHash } from "../../system/text/names.ts";

/** Another value for an input. With `isNear`, it still holds the original, as "xbox" does "box". */
export type Variant = { text: string; isNear?: boolean };

const [VOWELS, CONSONANTS] = ["aeiou", "bdfgklmnprtvz"];

/**
 * Other numbers. Real rules hold for the next few, for multiples, or for the same place in a cycle of 4, 100 or 400,
 * so a few of each kind are among them.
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

/** Other words with the same pattern of capitals. Some keep its start or its end, on which real rules depend. */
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

/** A list with more or fewer of its items. The first and last stay in place, since they may be brackets or a heading. */
export function otherLengths<T>(items: T[]): T[][] {
  const at = Math.floor((items.length - 1) / 2);
  const repeated = (times: number): T[] => items.toSpliced(at, 0, ...Array<T>(times).fill(items[at] as T));
  const shorter = [1, 2].filter((fewer) => fewer < items.length).map((fewer) => items.toSpliced(at, fewer));
  return [repeated(1), ...shorter, repeated(2), repeated(3), repeated(4)];
}
