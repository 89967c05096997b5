import { z } from "zod";

/** One `e2e.run`. Long output is cut in the middle. */
export const stepSchema = z.object({
  command: z.string(),
  ranProgram: z.boolean().optional(),
  exitCode: z.number().nullable(),
  stdout: z.string(),
  stderr: z.string(),
});

/** What the kit reports about one test, beside its verdict. */
export const testNotesSchema = z.object({
  citations: z.array(z.string()),
  needs: z.array(z.string()).optional(),
  knownFailure: z.string().optional(),
  /** How many were reached. */
  assertions: z.number(),
  transcript: z.string(),
  recording: z.string(),
  steps: z.array(stepSchema),
});

export type Step = z.infer<typeof stepSchema>;
export type TestNotes = z.infer<typeof testNotesSchema>;
