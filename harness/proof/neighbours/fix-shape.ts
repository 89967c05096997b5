import { posix } from "node:path";
import type { FileHunk } from "../../system/git/file-hunks.ts";
import { readObject } from "../../system/git/objects.ts";
import { readBlobs } from "../../system/git/tree.ts";
import { linesOf } from "../../system/text/hunks.ts";
import { escapeRegExp } from "../../system/text/quoting.ts";
import type { ProofContext } from "../proof-context.ts";

/** What can be read from a fix's diff, in any language. It only supports evidence from running the program. */
export type FixShape = {
  /** The fix has more conditions, branches or text replacements than the code that it replaces. */
  addsCondition: boolean;
  /** The fix has fewer identifiers than the code that it replaces. Words inside strings do not count. */
  removesCode: boolean;
  /** How many lines shaped like the fix's new conditions were already there, as entries of a table or switch are. */
  siblings: number;
  /** Whether a value appears literally in the fix more often than in the code that it replaces. */
  spells(value: string): boolean;
  /** Whether a value appeared literally in the code that the fix replaces. */
  spelt(value: string): boolean;
  /** Whether the old program already had this word as a string, a key, a `case` label or a file's name. */
  knew(word: string): boolean;
};

const CONDITION =
  /\b(if|not|elif|elsif|unless|case|when|match|switch|and|or|replace(All)?|sub|sed|tr|get|test|includes|startswith|startsWith)\b|[=!]==?| [<>]=? |!(?=[\w($])|&&|\|\||\?|-(eq|ne)\b|;;|=>.*,$|:-/g;
export const COMMENT_LINE = /^\s*(#(?![![]|\s*(define|include|if))|\/\/|\/?\*(\s|\*|\/|$)|--\s|$)/;

export async function shapeOfFix(
  { repository, config }: ProofContext,
  start: string,
  parts: FileHunk[],
): Promise<FixShape> {
  const linesOfPart = async ({ change, hunk }: FileHunk): Promise<string[]> =>
    hunk?.added ?? (change.blob ? linesOf((await readObject(repository, change.blob)).body.toString("latin1")) : []);
  const code = (lines: string[]): string[] => lines.filter((line) => !COMMENT_LINE.test(line));
  const added = code((await Promise.all(parts.map(linesOfPart))).flat());
  const removed = code(parts.flatMap(({ hunk }) => hunk?.removed ?? []));
  const conditions = (lines: string[]): number => lines.flatMap((line) => line.match(CONDITION) ?? []).length;
  const names = (lines: string[]): number =>
    lines.flatMap((line) => line.replace(/"[^"$]*"|'[^']*'/g, "").match(/[A-Za-z_$]\w*/g) ?? []).length;

  const paths = [...new Set([...parts.map(({ change }) => change.path), ...Object.values(config.bin)])];
  const old = [...(await readBlobs(repository, start, paths)).values()]
    .map((bytes) => bytes.toString("latin1"))
    .join("\n")
    .replace(/"""[\s\S]*?"""|\/\*\*[\s\S]*?\*\//g, "");
  const oldShapes = code(linesOf(old)).map(shapeOf);
  const likenesses = added
    .filter((line) => conditions([line]) > 0)
    .map((line) => oldShapes.filter((shape) => shape === shapeOf(line)).length);
  const occurrences = (lines: string[], value: string): number =>
    lines
      .join("")
      .replace(/\\[dwsbn]/g, " ")
      .split(new RegExp(`(?<![A-Za-z\\d$[])${escapeRegExp(value)}(?![A-Za-z\\d])`)).length;
  return {
    addsCondition: conditions(added) > conditions(removed),
    removesCode: names(added) < names(removed),
    siblings: likenesses.length > 0 ? Math.min(...likenesses) : 0,
    spells: (value) => occurrences(added, value) > occurrences(removed, value),
    spelt: (value) => occurrences(removed, value) > 1,
    knew: (word) =>
      paths.some((path) => posix.parse(path).name === word) ||
      new RegExp(`(["'\`])${word}\\1|^\\s*([\\w-]+ ?\\| ?)*${word}( ?\\| ?[\\w-]+)*[):]`, "m").test(old),
  };
}

/** A line with its strings and numbers blanked. All one-line branches of a shell `case` have the same shape. */
function shapeOf(line: string): string {
  if (/^\s*[\w"'|. -]+\).*;;\s*$/.test(line)) return "case)";
  return line
    .replace(/"[^"]*"|'[^']*'|`[^`]*`/g, '""')
    .replace(/\b\d[\d._]*/g, "0")
    .replace(/\s+/g, "");
}
