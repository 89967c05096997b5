import type { CallExpression, Node } from "@babel/types";
import { callsOf, constantText } from "../../project/tests/test-syntax.ts";
import { dedent, indentOf } from "../../system/text/indent.ts";
import { isCutMark } from "../../system/text/wording.ts";
import { comparableLines } from "../compare/output-match.ts";
import type { Step } from "../execute/step.ts";
import { lastingLines } from "../strength/stable.ts";

const MOST_LINES = 300;

/**
 * The part of a text that a test can rely on, judging by several runs, with `...` for the rest. Undefined if nothing
 * fixed is left.
 */
export function recordedText(runs: string[], given: string): string | undefined {
  const lasting = lastingLines(runs, given);
  const lines = comparableLines(runs[0] ?? "", { exact: true }).map((line) => {
    const [plain] = comparableLines(line);
    const own = plain && lasting?.shift();
    return own === plain ? line.trimEnd() : `${line.slice(0, indentOf(line))}${own ?? "..."}`;
  });
  // The lines on either side of a cut are not whole.
  const cut = lines.findIndex(isCutMark);
  const [head, tail] = cut < 0 ? [lines, lines] : [lines.slice(0, Math.max(cut - 1, 0)), lines.slice(cut + 2)];
  const isWhole = cut < 0 && lines.length <= MOST_LINES;
  const kept = isWhole ? lines : [...head.slice(0, MOST_LINES / 2), "...", ...tail.slice(-MOST_LINES / 2)];
  const text = dedent(kept.join("\n"));
  return /[^\s.]/.test(text) ? text : undefined;
}

/** The stream that holds a step's result. */
export function resultText({ stdout, stderr }: Pick<Step, "stdout" | "stderr">): string {
  return stdout.trim() ? stdout : stderr;
}

/** The `e2e.run` in a test's source that made the step at `index`, if its command is written out there. */
export function callOfStep(test: Node, steps: Step[], index: number): CallExpression | undefined {
  const isSame = (command: string | undefined): boolean => dedent(command ?? "") === steps[index]?.command;
  const earlier = steps.slice(0, index).filter(({ command }) => isSame(command)).length;
  return callsOf("run", test).filter((call) => isSame(constantText(call.arguments[0], test)))[earlier];
}

/** The calls of `toMatchOutput` between one `e2e.run` and the next. */
export function matchersAfter(run: CallExpression, test: Node): CallExpression[] {
  const from = run.end ?? 0;
  const to = callsOf("run", test).find(({ start }) => (start ?? 0) > from)?.start ?? Infinity;
  return callsOf("toMatchOutput", test).filter(({ end }) => (end ?? 0) > from && (end ?? 0) < to);
}

/** A change to a source: `text` takes the place of all from `start` to `end`. */
export type SourceEdit = { start: number; end: number; text: string };

export function withEdits(source: string, edits: SourceEdit[]): string {
  return edits
    .toSorted((a, b) => a.start - b.start)
    .reduceRight((all, { start, end, text }) => all.slice(0, start) + text + all.slice(end), source);
}

/** The white space that starts the line at `position`. */
export function depthAt(source: string, position: number): string {
  const line = source.slice(source.lastIndexOf("\n", position) + 1);
  return line.slice(0, indentOf(line));
}
