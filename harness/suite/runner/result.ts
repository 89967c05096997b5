import { z } from "zod";
import { alterationSchema } from "../testkit/alteration.ts";
import { testNotesSchema } from "../testkit/notes.ts";

export const testIdSchema = z.object({ file: z.string(), name: z.string() });

/** One run of one file. */
export const caseSchema = z.object({ file: z.string(), alteration: alterationSchema.optional() });

/** One run of one test. */
export const testRunSchema = testIdSchema.extend({
  status: z.enum(["pass", "fail", "todo", "skip"]),
  /** What the test says of itself: its contract, if it cites no block. */
  description: z.string().optional(),
  error: z.string().optional(),
  /** It is marked as a known failure, and failed only for that. */
  passesNow: z.boolean().optional(),
  durationMs: z.number(),
  ...testNotesSchema.partial().shape,
});

export type Case = z.infer<typeof caseSchema>;
export type TestId = z.infer<typeof testIdSchema>;
export type TestRun = z.infer<typeof testRunSchema>;

/** Stands for the tests of a file that could not be loaded. */
export const WHOLE_FILE = "(the whole file)";

export function testKey({ file, name }: TestId): string {
  return `${file}\0${name}`;
}
