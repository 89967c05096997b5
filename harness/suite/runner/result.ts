import { stripVTControlCharacters } from "node:util";
import * as z from "zod";
import { cutMiddle } from "../../system/text/wording.ts";
import { alterationSchema } from "../execute/alteration.ts";
import { testNotesSchema } from "../testkit/notes.ts";

export const testIdSchema = z.object({ file: z.string(), name: z.string() });

/** One run of one file. */
export const caseSchema = z.object({ file: z.string(), alteration: alterationSchema.optional() });

/** Which rule of the judge decided a block that has no test, and what it saw. `difference` is set where the output of
 * a `todo` differs from the docs, and `mend` offers the directive that would overrule a guess. */
export const verdictSchema = z.object({
  rule: z.string(),
  evidence: z.string(),
  difference: z.string().optional(),
  mend: z.string().optional(),
  /** What it was given in place of the reader's files, and whether it then ran. */
  standIn: z.object({ used: z.string(), ran: z.boolean() }).optional(),
});

/** One run of one test. */
export const testRunSchema = testIdSchema.extend({
  status: z.enum(["pass", "fail", "todo", "skip"]),
  /** The test's docstring. If the test cites no block, this says what it must check. */
  description: z.string().optional(),
  error: z.string().optional(),
  /** The test is marked as a known failure but its assertions pass, so only the mark makes it fail. */
  passesNow: z.boolean().optional(),
  durationMs: z.number(),
  verdict: verdictSchema.optional(),
  ...testNotesSchema.partial().shape,
});

/** A request to run one test file once, perhaps with an alteration. */
export type Case = z.infer<typeof caseSchema>;
/** Identifies a test by its file and full name. */
export type TestId = z.infer<typeof testIdSchema>;
/** The result of running one test once. */
export type TestRun = z.infer<typeof testRunSchema>;

/** Stands for the tests of a file that could not be loaded. */
export const WHOLE_FILE = "(the whole file)";

export function testKey({ file, name }: TestId): string {
  return `${file}\0${name}`;
}

/** The time limit for one test, in milliseconds. Each command in it also has its own. */
export const TEST_TIMEOUT = 600_000;

/** A test's result, from its marks and from how its body ended. */
export function testRunOf(
  facts: Omit<TestRun, "status">,
  ending: "passed" | "failed" | "skipped" | "pending",
  error?: string,
): TestRun {
  const run = { ...facts, durationMs: Math.round(facts.durationMs) };
  if (run.needs) return { ...run, status: "todo" };
  if (ending === "failed") return { ...run, status: "fail", error };
  if (ending !== "passed") return { ...run, status: "skip" };
  if (run.knownFailure)
    return { ...run, status: "fail", passesNow: true, error: "It passes now. Remove its e2e.knownFailure." };
  return { ...run, status: "pass" };
}

export function describeError({ message, diff }: { message: string; diff?: string }): string {
  return cutMiddle(stripVTControlCharacters(diff ? `${message}\n\n${diff}` : String(message)), 20_000);
}
