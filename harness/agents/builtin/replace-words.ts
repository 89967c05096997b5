import { withoutHeader } from "../../suite/write/sync.ts";
import { escapeRegExp } from "../../system/text/quoting.ts";
import type { Respelling } from "./spellings.ts";

/** Corrects `lines` wherever a test has them: in its citation, and in its calls of `run`. */
export function respellTest(source: string, lines: string[], changes: Respelling[]): string {
  const spellings = lines.flatMap((line) => [
    line,
    JSON.stringify(line).slice(1, -1),
    line.replace(/\\|`|\$\{/g, "\\$&"),
  ]);
  // The test's name identifies it, so it must not change.
  const mustStay = (line: string): boolean => /^\s*(test|it|describe)\(|\bexpect\(\w+(\.\w+)?\)/.test(line);
  const respellIn = (line: string): string =>
    [...new Set(spellings)].reduce(
      (text, old) => (old.trim() ? text.replaceAll(old, () => respellLine(old, changes)) : text),
      line,
    );
  const respelled = source
    .split("\n")
    .map((line) => (mustStay(line) ? line : respellIn(line)))
    .join("\n");
  return respelled === source ? source : withoutHeader(respelled);
}

/** Points a page's links at its headings again, where `after` has reworded a heading of `before`. */
export function withMovedAnchors(before: string, after: string): string {
  const anchorOf = (line = ""): string | undefined =>
    /^#+ +(.*)/
      .exec(line)?.[1]
      ?.trim()
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, "")
      .replaceAll(" ", "-");
  const lines = after.split("\n");
  return before.split("\n").reduce((text, line, index) => {
    const [old, fresh] = [anchorOf(line), anchorOf(lines[index])];
    return old && fresh && old !== fresh ? text.replaceAll(`](#${old})`, () => `](#${fresh})`) : text;
  }, after);
}

export function respellLine(line: string, changes: Respelling[]): string {
  return changes.reduce((text, { wrong, right }) => text.replace(wordPattern(wrong), right), line);
}

export function wordPattern(word: string): RegExp {
  return new RegExp(`(?<=^|[\\s|;&(\\[=])${escapeRegExp(word)}(?=$|[\\s=|;&),\\]])`);
}

/**
 * Corrects a word in a line of any doc. A flag is corrected wherever it stands. Another word may be a plain word of the
 * sentence too, so it is corrected only in `mention`, if the line has that as it is.
 */
export function respellMention(line: string, mention: string, { wrong, right }: Respelling): string {
  // A man page escapes each hyphen, and changes the font right before a word.
  const spelled = escapeRegExp(wrong).replaceAll("-", "\\\\?-");
  const pattern = new RegExp(
    `(?<=^|[^\\w\\\\-]|\\\\f[A-Z])${spelled}(?![\\w-]|\\\\-)`,
    wrong.startsWith("-") ? "g" : "",
  );
  const respell = (text: string): string =>
    text.replace(pattern, (old) => (old.includes("\\") ? right.replaceAll("-", "\\-") : right));
  const scope = wrong.startsWith("-") ? undefined : [`\`${mention}\``, mention].find((one) => line.includes(one));
  return scope ? line.replaceAll(scope, respell) : respell(line);
}
