import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import type { Measurement } from "../suite/measurement.ts";
import type { Step } from "../suite/testkit/notes.ts";
import { cutMiddle } from "../system/text/wording.ts";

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

const CONTEXT_LINES = 3;
const LONGEST_OUTPUT = 1500;

/** The command at which a test used to fail, then and now. */
export function outputChangeOf(before: Measurement, after: Measurement): OutputChange | undefined {
  const now = after.steps[0] ?? [];
  const paired = before.steps.flatMap((steps) =>
    steps.flatMap((old, index) => {
      const repeats = steps.slice(0, index).filter(({ command }) => command === old.command).length;
      const fresh = now.filter(({ command }) => command === old.command)[repeats] ?? now[index];
      return fresh && (old.ranProgram || fresh.ranProgram) ? [compareSteps(old, fresh)] : [];
    }),
  );
  return paired.findLast(({ before: was, after: is }) => !isDeepStrictEqual(was, is)) ?? paired.at(-1);
}

export function compareSteps(before: Step, after: Step): OutputChange {
  const [old = [], fresh = []] = [before, after].map(({ stdout, stderr }) => (stdout + stderr).trimEnd().split("\n"));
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
