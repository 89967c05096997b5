import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import { comparableLines, matchesOutput } from "../suite/compare/output-match.ts";
import { stableLines } from "../suite/compare/volatile.ts";
import type { Step } from "../suite/execute/step.ts";
import type { Measurement } from "../suite/measurement.ts";
import { cutMiddle, shorten } from "../system/text/wording.ts";

const printedSchema = z.object({ output: z.string(), exitCode: z.number().nullable() });

export const outputChangeSchema = z.object({
  command: z.string(),
  /** The command that the test ran before, if that was another. */
  formerCommand: z.string().optional(),
  before: printedSchema,
  after: printedSchema,
});

/** What a command printed, and how it ended. */
export type Printed = z.infer<typeof printedSchema>;
/** What one command did before some work, and does now. Long output is cut down to where the two differ. */
export type OutputChange = z.infer<typeof outputChangeSchema>;

/** The path of the copy that a program ran from, as a stack trace prints it. It means nothing to a reader. */
const COPY = /(?:file:\/\/)?\/\S*?\/(?:proof|agent)-\w{6,}\/(?:repository|programs)\//g;
const CONTEXT_LINES = 3;
const LONGEST_OUTPUT = 1500;

/** What the command at which a test used to fail printed then, and what it prints now. */
export function outputChangeOf(before: Measurement, after: Measurement): OutputChange | undefined {
  const now = after.steps[0] ?? [];
  const paired = before.steps.flatMap((steps) =>
    steps.flatMap((old, index) => {
      const repeats = steps.slice(0, index).filter(({ command }) => command === old.command).length;
      const fresh = now.filter(({ command }) => command === old.command)[repeats] ?? now[index];
      return fresh ? [compareSteps(old, fresh)] : [];
    }),
  );
  return paired.findLast(({ before: was, after: is }) => !isDeepStrictEqual(was, is)) ?? paired.at(-1);
}

export function compareSteps(before: Step, after: Step): OutputChange {
  const [old = [], fresh = []] = [before, after].map(({ stdout, stderr }) =>
    (stdout + stderr).replace(COPY, "").trimEnd().split("\n"),
  );
  const shared = (a: string[], b: string[]): number =>
    Math.max(
      0,
      a.findIndex((line, index) => line !== b[index]),
    );
  const [head = 0, tail = 0] = [shared(old, fresh), shared(old.toReversed(), fresh.toReversed())].map((amount) =>
    amount > 2 * CONTEXT_LINES ? amount - CONTEXT_LINES : 0,
  );
  const printed = (lines: string[], { exitCode }: Step): Printed => {
    const kept = [...(head ? ["…"] : []), ...lines.slice(head, lines.length - tail), ...(tail ? ["…"] : [])];
    return { output: cutMiddle(kept.join("\n"), LONGEST_OUTPUT), exitCode };
  };
  return {
    command: after.command,
    formerCommand: before.command === after.command ? undefined : before.command,
    before: printed(old, before),
    after: printed(fresh, after),
  };
}

/** What a command did in several runs of one program, with `...` for what differs. Undefined if too much differs. */
export function stableResult(runs: (Step | undefined)[]): Printed | undefined {
  const exitCode = runs[0]?.exitCode;
  if (exitCode === undefined || exitCode === null || runs.some((run) => run?.exitCode !== exitCode)) return undefined;
  // Paths and line numbers are ignored: each copy has its own path, and a fix moves the lines in a stack trace.
  const lines = stableLines(runs.map((run) => withoutPlaces(`${run?.stdout}${run?.stderr}`)));
  if (!lines) return undefined;
  const [first = "", ...others] = runs.map((run) => withoutPlaces(`${run?.stdout}${run?.stderr}`).trimEnd());
  const isSteady = others.every((other) => other === first) && lines.join("\n") === comparableLines(first).join("\n");
  return { output: isSteady ? first : lines.join("\n"), exitCode };
}

function withoutPlaces(output: string): string {
  return output.replace(new RegExp(`${COPY.source}([^\\s:"]*)("?,? line \\d+|: line \\d+|(:\\d+)+)?`, "g"), "$1");
}

/** Two results as a change, cut down to where they differ. */
export function describeChange(command: string, before: Printed, after: Printed): OutputChange {
  const asStep = ({ output, exitCode }: Printed): Step => ({ command, exitCode, stdout: output, stderr: "" });
  return compareSteps(asStep(before), asStep(after));
}

/** Changes as plain text, for an agent. */
export function tableOf(changes: OutputChange[]): string {
  const cell = ({ output, exitCode }: Printed): string =>
    `${JSON.stringify(shorten(output, 200))}${exitCode ? ` (exit ${exitCode})` : ""}`;
  return [
    "command | before | after",
    ...changes.map(({ command, before, after }) => `${command} | ${cell(before)} | ${cell(after)}`),
  ].join("\n");
}

/** Whether two stable results agree. A `...` in either, where runs differed, stands for any text. */
export function isSameResult(a: Printed, b: Printed): boolean {
  const covers = (one: Printed, other: Printed): boolean =>
    one.output.includes("...") && matchesOutput(one.output, { stdout: other.output, stderr: "" });
  return a.exitCode === b.exitCode && (a.output === b.output || covers(a, b) || covers(b, a));
}
