import { createRequire } from "node:module";
import { nearest } from "../../system/text/nearest.ts";
import { linesNotPrinted } from "./excerpt-match.ts";
import { matchesLine } from "./line-patterns.ts";
import { comparableLines, type MatchOptions, type PrintedOutput } from "./output-match.ts";

const require = createRequire(import.meta.url);

const MOST_LINES = 400;

/** The lines that were expected (`-`) against those that were printed (`+`). */
export function outputDifference(expected: string, printed: PrintedOutput, options: MatchOptions = {}): string {
  // Loaded late: only a failure needs it.
  const { diffArrays }: typeof import("diff") = require("diff");
  const wanted = comparableLines(expected, options).slice(0, MOST_LINES);
  const actual = [printed.stdout, printed.stderr].flatMap((text) => comparableLines(text, options));
  if (options.excerpt) return excerptDifference(wanted, actual);
  const changes = diffArrays(wanted, actual.slice(0, MOST_LINES), { comparator: matchesLine });
  const lines = changes.flatMap(({ added, removed, value }) => {
    const shown = value.length > 20 ? [...value.slice(0, 15), `[${value.length - 15} more lines]`] : value;
    return shown.map((line) => `${added ? "+" : removed ? "-" : " "} ${line}`);
  });
  return ["- expected", "+ printed", "", ...lines].join("\n");
}

/** Each line of an excerpt that is not true, with the printed line that is most like it. */
function excerptDifference(wanted: string[], actual: string[]): string {
  const lines = linesNotPrinted(wanted, actual).flatMap((line) => {
    const similar = nearest(line, actual, (other) => other);
    return [`- ${line}`, ...(similar === undefined ? [] : [`+ ${similar}`])];
  });
  return ["- expected", "+ printed", "", ...lines].join("\n");
}
