import { isCrash, STACK_TRACE } from "../../system/text/crash.ts";
import { indentOf } from "../../system/text/indent.ts";
import { isCutMark } from "../../system/text/wording.ts";
import { chosenStreams, comparableLines, printedText } from "../compare/output-match.ts";
import { resembles } from "../compare/resemblance.ts";
import { stableLines } from "../compare/volatile.ts";
import type { Step } from "../execute/step.ts";
import type { Reading } from "../judge/readings.ts";
import { newErrorLine } from "./error-signs.ts";
import type { PrintedLine } from "./fresh-lines.ts";

/** Why the output of this run must not be written into the docs. Undefined if it may be. */
export function reasonNotToWrite({ output = "", exit }: Reading, run: Step): string | undefined {
  const [printed, { exitCode }] = [printedText(run), run];
  if (exitCode === null) return "it did not finish";
  const isLike = resembles(output, printed);
  const hasTrace = !isLike && STACK_TRACE.test(printed) && !STACK_TRACE.test(output);
  if (isCrash(run, output) || hasTrace || exitCode >= 126) return "it crashes";
  const isDocumentedError = exit === undefined ? isLike && !newErrorLine(output, printed) : !!exit;
  if (exitCode !== 0 && !isDocumentedError) return `it fails, with exit code ${exitCode}`;
  if (!printed) return "it prints nothing";
  if (!run.stdout.trim() && !isLike) return "it prints only on stderr, and that is nothing like the output in the docs";
  if (!isLike && !exit && newErrorLine(output, printed)) return "it prints an error";
  if (/[^\P{Cc}\s]|\ufffd/u.test(printed)) return "what it prints is not text";
  return printed.split("\n").some(isCutMark) ? "it prints too much" : undefined;
}

/** The lines to document. Stderr is among them only where the docs show some of it, or there is nothing else. */
export function printedLines(reading: Reading, runs: Step[]): PrintedLine[] | undefined {
  const { output = "", notation = "plain" } = reading;
  const shown = comparableLines(output);
  const showsStderr = runs.some(
    ({ stdout, stderr }) =>
      notation !== "plain" ||
      !stdout.trim() ||
      comparableLines(stderr).some((line) => shown.some((one) => resembles(one, line))),
  );
  const startsWithStderr = resembles(shown[0] ?? "", comparableLines(runs[0]?.stderr ?? "")[0] ?? "");
  const texts = runs.map((run) => {
    const [stdout = "", stderr = ""] = chosenStreams(run, reading);
    return (!showsStderr ? [stdout] : startsWithStderr ? [stderr, stdout] : [stdout, stderr])
      .map((text) => text.trimEnd())
      .filter(Boolean)
      .join("\n");
  });
  const stable = stableLines(texts);
  if (!stable) return undefined;
  const lines = comparableLines(texts[0] ?? "", { exact: true }).map((line) => {
    const text = line.trimEnd();
    const own = text ? (stable.shift() ?? "") : "";
    return { text, stable: own === (comparableLines(text)[0] ?? "") ? text : text.slice(0, indentOf(text)) + own };
  });
  // mapmend drops blank lines above output when it reads a doc, except in the notations of cram, scrut and trycmd.
  return notation === "plain" ? lines.slice(lines.findIndex(({ text }) => text)) : lines;
}
