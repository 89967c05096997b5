import * as z from "zod";
import { firstLine } from "../../system/text/wording.ts";
import { stepSchema } from "../execute/step.ts";
import { type Action, actionSchema, plainTestSchema } from "../script/script.ts";

const LARGEST_NOTED_INPUT = 64 * 1024;

/** What the testkit reports about one test, besides whether it passed. */
export const testNotesSchema = plainTestSchema.omit({ name: true, script: true }).extend({
  /** How many assertions were run. */
  assertions: z.number(),
  /** Whether it looked at any output or file, and not only at exit codes. */
  isCompared: z.boolean().optional(),
  transcript: z.string(),
  recording: z.string(),
  steps: z.array(stepSchema),
  /** What the test did, in order, up to the first action that cannot be replayed without the test's code. */
  actions: z.array(actionSchema),
});

/** A test's citations, marks, transcript and recording, as the testkit passes them to the runner. */
export type TestNotes = z.infer<typeof testNotesSchema>;

/** The actions up to the first that cannot be replayed, with only the fields that a replay needs. */
export function actionsOf(all: (Action | undefined)[]): Action[] {
  const sizeOf = (one: Action): number =>
    (one.kind === "write" ? one.content : (one.kind === "run" && one.stdin) || "").length;
  const end = [...all, undefined].findIndex((one) => !one || sizeOf(one) > LARGEST_NOTED_INPUT);
  return (all.slice(0, end) as Action[]).map(({ paragraph: _, ...action }) => {
    if (action.kind !== "run") return action;
    const { kind, command, stdin, env, retryFor, terminal, answers, everyCall } = action;
    return { kind, command, stdin, env, retryFor, terminal, answers, everyCall };
  });
}

/** The comments by which a transcript shows a test's marks. */
export function describeMarks({ needs, leftOut = [], knownFailure }: Partial<TestNotes>): string[] {
  return [
    ...leftOut.map((one) => `left out \`${firstLine(one.command)}\`, which needs ${one.needs.join(", ")}`),
    ...(knownFailure ? [`known failure: ${knownFailure}`] : []),
    ...(needs ? [`needs ${needs.join(", ")}`] : []),
  ];
}
