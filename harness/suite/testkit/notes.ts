import * as z from "zod";

/** One `e2e.run`. Long output is cut in the middle. */
export const stepSchema = z.object({
  command: z.string(),
  ranProgram: z.boolean().optional(),
  exitCode: z.number().nullable(),
  stdout: z.string(),
  stderr: z.string(),
});

/** One thing that a test did, with all that it takes to do that again. */
export const actionSchema = z.discriminatedUnion("kind", [
  z.object({
    kind: z.literal("run"),
    command: z.string(),
    stdin: z.string().optional(),
    env: z.record(z.string(), z.string()).optional(),
    retryFor: z.number().optional(),
    terminal: z.boolean().optional(),
    answers: z.array(z.tuple([z.string(), z.string()])).optional(),
  }),
  z.object({ kind: z.literal("write"), path: z.string(), content: z.string() }),
  z.object({ kind: z.enum(["copy", "link"]), path: z.string(), from: z.string() }),
  z.object({ kind: z.literal("exclusive") }),
]);

/** A command of a block that its test does not run, and the input that it lacks. */
export const leftOutSchema = z.object({ command: z.string(), needs: z.array(z.string()) });

/** What the testkit reports about one test, besides whether it passed. */
export const testNotesSchema = z.object({
  citations: z.array(z.string()),
  needs: z.array(z.string()).optional(),
  leftOut: z.array(leftOutSchema).optional(),
  knownFailure: z.string().optional(),
  /** How many assertions were run. */
  assertions: z.number(),
  transcript: z.string(),
  recording: z.string(),
  steps: z.array(stepSchema),
  /** What it did, in order, up to the first thing that cannot be done again without it. */
  actions: z.array(actionSchema),
});

/** One command that a test ran, with its exit code and output. */
export type Step = z.infer<typeof stepSchema>;
/** A test's citations, marks, transcript and recording, as the testkit passes them to the runner. */
export type TestNotes = z.infer<typeof testNotesSchema>;

/** A command that a test ran, or a file that it supplied. */
export type Action = z.infer<typeof actionSchema>;
