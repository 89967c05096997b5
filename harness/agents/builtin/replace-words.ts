import { withoutHeader } from "../../suite/write/sync.ts";
import { escapeRegExp } from "../../system/text/quoting.ts";
import type { Respelling } from "./spellings.ts";

/** A line of a doc, or a command in it, before and after a correction. */
export type LineEdit = { old: string; fresh: string };

/** Makes the edits of a doc in a test too: in its citation, in its calls of `run`, and in the output that it expects. */
export function respellTest(source: string, edits: LineEdit[]): string {
  const spellingsOf = (line: string): string[] => [
    line,
    JSON.stringify(line).slice(1, -1),
    line.replace(/\\|`|\$\{/g, "\\$&"),
  ];
  const freshOf = new Map(
    edits
      .filter(({ old, fresh }) => old.trim() && old !== fresh)
      .flatMap(({ old, fresh }) => spellingsOf(old).map((one, at) => [one, spellingsOf(fresh)[at] ?? one] as const)),
  );
  if (freshOf.size === 0) return source;
  // One pass, longest first, so that no text is corrected twice.
  const olds = [...freshOf.keys()].sort((a, b) => b.length - a.length).map(escapeRegExp);
  const pattern = new RegExp(`(?:${olds.join("|")})(?![\\w-])`, "g");
  // The test's name identifies it, so it must not change.
  const mustStay = (line: string): boolean => /^\s*(test|it|describe)\(|\bexpect\(\w+(\.\w+)?\)/.test(line);
  const respelled = source
    .split("\n")
    .map((line) => (mustStay(line) ? line : line.replace(pattern, (old) => freshOf.get(old) ?? old)))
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
 * sentence too, so it is corrected once, in `mention` if the line has that as it is, and after the `program`.
 */
export function respellMention(line: string, mention: string, change: Respelling, program: string): string {
  if (change.wrong.startsWith("-")) return respellEverywhere(line, change);
  const shown = [`\`${mention}\``, mention].find((one) => one !== change.wrong && line.includes(one));
  const starts = shown ? [...line.matchAll(new RegExp(escapeRegExp(shown), "g"))].map(({ index }) => index) : [0];
  const call = (shown ?? line).search(wordIn(program));
  const afterProgram = call < 0 ? 0 : call + program.length;
  return starts.reduceRight((text, start) => {
    const from = start + afterProgram;
    return text.slice(0, from) + replaceWord(text.slice(from), change, "");
  }, line);
}

/** Corrects a word wherever it stands in a line. */
export function respellEverywhere(line: string, change: Respelling): string {
  return replaceWord(line, change, "g");
}

/** A description that stands in a column after the word stays in that column, if there is room. */
function replaceWord(text: string, { wrong, right }: Respelling, flags: string): string {
  return text.replace(new RegExp(`(${wordIn(wrong).source})( {2,}(?=\\S))?`, flags), (_, old: string, gap = "") => {
    const fresh = old.includes("\\") ? right.replaceAll("-", "\\-") : right;
    return fresh + (gap && " ".repeat(Math.max(2, gap.length + old.length - fresh.length)));
  });
}

/** Matches a word, but not as a part of a file's name. */
function wordIn(word: string): RegExp {
  // A man page escapes each hyphen, and changes the font right before a word.
  const spelled = escapeRegExp(word).replaceAll("-", "\\\\?-");
  const ofPath = word.startsWith("-") ? "" : "|\\.\\w|/";
  return new RegExp(`(?<=^|[^\\w\\\\-]|\\\\f[A-Z])${spelled}(?![\\w-]|\\\\-${ofPath})`);
}
