import { shortHash } from "../../system/text/names.ts";
import { isCutMark } from "../../system/text/wording.ts";
import { comparableLines } from "../compare/output-match.ts";
import { wordsOf } from "../compare/resemblance.ts";
import type { Edit } from "../execute/alteration.ts";
import { lastingLines } from "./stable.ts";

/** One way to spoil a text. `what` describes it, as in "the first line is wrong", without quoting the text. */
export type TextFault = { what: string; edit: Pick<Edit, "pattern" | "replacement">; isHeldBack: boolean };

const BOUNDARY = "[\\p{L}\\p{N}_]";

/**
 * Faults that make a line of a text wrong or lose it. `runs` has the text from each run, and only what is the same in
 * all of them is spoiled. `seed` chooses the lines in the middle.
 */
export function lineFaults(runs: string[], given: string, seed: string): TextFault[] {
  const lasting = lastingLines(runs, given) ?? [];
  const numbers = (runs[0] ?? "").split("\n").flatMap((line, number) => (comparableLines(line)[0] ? number : []));
  const lines = lasting.flatMap((text, index) => {
    const fixed = text.replace(/\S*\.\.\.\S*/g, " ");
    const word = wordsOf(fixed).at(-1);
    return word && !isCutMark(text) ? { number: numbers[index] ?? 0, word, isAtEnd: fixed === fixed.trimEnd() } : [];
  });
  type Line = (typeof lines)[number];
  const above = ({ number }: Line): string => `^((?:[^\\n]*\\n){${number}}`;
  const wrong = (what: string, line: Line | undefined, isHeldBack: boolean): TextFault[] => {
    if (!line) return [];
    const pattern = `${above(line)}[^\\n]*${line.isAtEnd ? "" : "?"})(?<!${BOUNDARY})${line.word}(?!${BOUNDARY})`;
    return [{ what: `${what} is wrong`, edit: { pattern, replacement: `$01${misspelt(line.word)}` }, isHeldBack }];
  };
  const [first, ...rest] = lines;
  const [last = first, middle] = [rest.at(-1), rest.slice(0, -1)];
  const at = Number.parseInt(shortHash(seed, 6), 16);
  if (!last) return [];
  return [
    ...wrong("the first line", first, false),
    {
      what: "the last line is lost",
      edit: { pattern: `${above(last)})[^\\n]*\\n?`, replacement: "$1" },
      isHeldBack: false,
    },
    ...wrong("the last line", rest.at(-1), true),
    ...wrong("a line in the middle", middle[at % middle.length], true),
    ...wrong("another line in the middle", middle[1] && middle[(at + (middle.length >> 1)) % middle.length], true),
  ];
}

/** `word` with another last character. A number stays a number. */
export function misspelt(word: string): string {
  return word.replace(/.$/u, (last) => (/\d/.test(last) ? `${(Number(last) + 1) % 10}` : last === "x" ? "y" : "x"));
}
