import { comparableLines } from "../compare/output-match.ts";
import { wordChanges } from "../compare/resemblance.ts";
import { ERROR_LINE } from "../judge/evidence.ts";

/** A word or two and a colon, as in "Fehler: …" or "notes: …". */
const LABEL = /^\P{L}*\p{L}+[^\s:：]*( \S+)? ?[:：]/u;
const SHORTEST_SENTENCE = 3;

/** A printed line that calls itself an error, with or without a colon, where the docs show none. */
export function newErrorLine(documented: string, printed: string): string | undefined {
  const errorIn = (text: string): string | undefined =>
    comparableLines(text).find((line) => ERROR_LINE.test(`${line}:`));
  return errorIn(documented) ? undefined : errorIn(printed);
}

/**
 * Whether new output may be an error, in any language. If a program prints an error on stdout and exits with 0, no run
 * can tell that from a reworded result. So this guesses from how the text changed, and a person decides.
 */
export function mayBeError(documented: string, fresh: string): boolean {
  const [old, lines] = [comparableLines(documented), comparableLines(fresh)];
  const added = lines.filter((line) => !old.includes(line));
  const { share, printed } = wordChanges(documented, fresh);
  const newWords = printed.filter((word) => /\p{L}/u.test(word));
  const labelled = old.some((line) => LABEL.test(line)) ? [] : added.filter((line) => LABEL.test(line));
  if (labelled.some((line) => isSentence(line.replace(LABEL, "")))) return true;
  if (share > 0.5 || old.every((line) => lines.includes(line))) return false;

  // Most of the documented result is gone. It may be an error if what replaced it reads like a message.
  const hasFigures = /\d|\.{3}/.test(fresh);
  const isUnrelatedPhrase = share === 0 && lines.length === 1 && !hasFigures;
  return (
    (/\d/.test(documented) && !hasFigures) ||
    (newWords.length > 1 && isUnrelatedPhrase) ||
    (added.some(isSentence) && (newWords.length > 1 || share === 0))
  );
}

/** The segmenter also finds the words of languages that put no spaces between them. */
function isSentence(line: string): boolean {
  const words = [...new Intl.Segmenter(undefined, { granularity: "word" }).segment(line)];
  return words.filter(({ segment }) => /^[\p{L}\p{M}']+$/u.test(segment)).length >= SHORTEST_SENTENCE;
}
