import { z } from "zod";

/** One `e2e.run`. Long output is cut in the middle. */
export const stepSchema = z.object({
  command: z.string(),
  ranProgram: z.boolean().optional(),
  exitCode: z.number().nullable(),
  stdout: z.string(),
  stderr: z.string(),
});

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
});

/** One command that a test ran, with its exit code and output. */
export type Step = z.infer<typeof stepSchema>;
/** A test's citations, marks, transcript and recording, as the testkit passes them to the runner. */
export type TestNotes = z.infer<typeof testNotesSchema>;
