import { diffArrays } from "diff";
import { dedent } from "../../system/text/indent.ts";
import { nearest } from "../../system/text/nearest.ts";
import { linesNotPrinted } from "./excerpt-match.ts";
import { matchesLine } from "./line-patterns.ts";
import {
  chosenStreams,
  comparableLines,
  expectedLines,
  type MatchOptions,
  type PrintedOutput,
} from "./output-match.ts";

const MOST_LINES = 400;
const CONTEXT_LINES = 2;

/** The lines that were expected (`-`) against those that were printed (`+`). */
export function outputDifference(expected: string, printed: PrintedOutput, options: MatchOptions = {}): string {
  const wanted = expectedLines(expected, options).slice(0, MOST_LINES);
  const streams = chosenStreams(printed, options);
  const actual = streams.flatMap((text) => comparableLines(text, options));
  const isExact = options.exact || (options.notation ?? "plain") !== "plain";
  const [shownLines, printedLines] = isExact
    ? [[...wanted], [...actual]]
    : [linesAsWritten(expected), streams.flatMap(linesAsWritten)];
  if (options.excerpt) {
    const written = new Map([
      ...wanted.map((line, at) => [line, shownLines[at]] as const),
      ...actual.map((line, at) => [line, printedLines[at]] as const),
    ]);
    return excerptDifference(wanted, actual, (line) => written.get(line) ?? line);
  }
  const changes = diffArrays(wanted, actual.slice(0, MOST_LINES), {
    comparator: (a, b) => matchesLine(a, b, options.notation),
  });
  const lines = changes.flatMap(({ added, removed, count }, index) => {
    const [old, now] = [added ? [] : shownLines.splice(0, count), removed ? [] : printedLines.splice(0, count)];
    if (!added && !removed) return contextOf(now, index === 0, index === changes.length - 1).map((line) => `  ${line}`);
    const own = added ? now : old;
    const shown = own.length > 20 ? [...own.slice(0, 15), `[${own.length - 15} more lines]`] : own;
    return shown.map((line) => `${added ? "+" : "-"} ${line}`);
  });
  return ["- expected", "+ printed", "", ...lines].join("\n");
}

/** The same lines as `comparableLines` gives, with their own spacing. */
function linesAsWritten(text: string): string[] {
  const lines = comparableLines(text, { exact: true }).filter((line) => line.trim());
  // A test indents the text that it expects.
  return text.startsWith("\n") && lines.length > 0 ? dedent(lines.join("\n")).split("\n") : lines;
}

/** Shortens a run of matching lines to those next to a difference. */
function contextOf(lines: string[], isFirst: boolean, isLast: boolean): string[] {
  const [head, tail] = [isFirst ? 0 : CONTEXT_LINES, isLast ? 0 : CONTEXT_LINES];
  const hidden = lines.length - head - tail;
  return hidden > 1 ? [...lines.slice(0, head), `[${hidden} lines agree]`, ...lines.slice(head + hidden)] : lines;
}

/** Each line of an excerpt that was not printed, with the printed line that is most like it. */
function excerptDifference(wanted: string[], actual: string[], asWritten: (line: string) => string): string {
  const lines = linesNotPrinted(wanted, actual).flatMap((line) => {
    const similar = nearest(line, actual, (other) => other);
    return [`- ${asWritten(line)}`, ...(similar === undefined ? [] : [`+ ${asWritten(similar)}`])];
  });
  return ["- expected", "+ printed", "", ...lines].join("\n");
}
