import { createRequire } from "node:module";
import { comparableLines, type MatchOptions, matchesLine, type PrintedOutput } from "./output-match.ts";

const require = createRequire(import.meta.url);

const MOST_LINES = 400;

/** The lines that were expected (`-`) against those that were printed (`+`). */
export function outputDifference(expected: string, printed: PrintedOutput, options: MatchOptions = {}): string {
  // Loaded late: only a failure needs it.
  const { diffArrays }: typeof import("diff") = require("diff");
  const wanted = comparableLines(expected, options).slice(0, MOST_LINES);
  const actual = [printed.stdout, printed.stderr].flatMap((text) => comparableLines(text, options));
  const changes = diffArrays(wanted, actual.slice(0, MOST_LINES), { comparator: matchesLine });
  const lines = changes.flatMap(({ added, removed, value }) => {
    const shown = value.length > 20 ? [...value.slice(0, 15), `[${value.length - 15} more lines]`] : value;
    return shown.map((line) => `${added ? "+" : removed ? "-" : " "} ${line}`);
  });
  return ["- expected", "+ printed", "", ...lines].join("\n");
}
