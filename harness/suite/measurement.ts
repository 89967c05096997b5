import * as z from "zod";
import { derivedKindOf } from "../project/tests/derived-tests.ts";
import { stepSchema } from "./execute/step.ts";
import { type TestRun, testKey, testRunSchema } from "./runner/result.ts";

export const testStatusSchema = z.enum(["pass", "fail", "flaky", "todo"]);

/** Several runs of one test. The error, transcript and recording are those of a failing run, if there was one. */
export const measurementSchema = testRunSchema.omit({ steps: true }).extend({
  status: z.enum([...testStatusSchema.options, "skip"]),
  runs: z.number(),
  passes: z.number(),
  /** The test's result with the programs replaced by ones that do nothing. `error` is its failure message. */
  idle: z.object({ passes: z.boolean(), error: z.string().optional() }).optional(),
  /** The commands of each run. */
  steps: z.array(z.array(stepSchema)),
});

/** A test's result over several runs. `todo` means that it lacks input, or cannot be judged. */
export type TestStatus = z.infer<typeof testStatusSchema>;
/** What mapmend measured by running one test several times. */
export type Measurement = z.infer<typeof measurementSchema>;

/** Sums up `times` runs of each file. A test that is missing from one of them did not pass in it. */
export function combineRuns(all: TestRun[], times: number): Measurement[] {
  const byTest = new Map<string, TestRun[]>();
  for (const run of all) byTest.set(testKey(run), [...(byTest.get(testKey(run)) ?? []), run]);
  return [...byTest.values()].flatMap((runs) => {
    const representative =
      runs.find(({ status }) => status === "fail") ?? runs.find(({ status }) => status !== "pass") ?? runs[0];
    if (!representative) return [];
    const passes = runs.filter(({ status }) => status === "pass").length;
    const status = passes > 0 && passes < times ? "flaky" : representative.status;
    return [{ ...representative, status, runs: times, passes, steps: runs.map(({ steps = [] }) => steps) }];
  });
}

export function withIdleRuns(measurements: Measurement[], idleRuns: TestRun[]): Measurement[] {
  const byTest = new Map(idleRuns.map((run) => [testKey(run), run]));
  return measurements.map((measurement) => {
    const run = byTest.get(testKey(measurement));
    return { ...measurement, idle: run && { passes: wouldPass(run), error: failureMessage(run) } };
  });
}

/** A failure's message, without the transcript that follows it. */
export function failureMessage({ error }: { error?: string }): string | undefined {
  return error?.split("\n\nTranscript:")[0];
}

/** Whether a test passes, or fails only because it is marked as a known failure. */
export function wouldPass({ status, passesNow }: Pick<Measurement, "status" | "passesNow">): boolean {
  return status === "pass" || !!passesNow;
}

export function ranProgram({ steps }: Measurement): boolean {
  return steps.flat().some((step) => step.ranProgram);
}

/**
 * Whether a passing test would also pass if the program did nothing. Derived tests are exempt: that of a slip may only
 * require that the program does not crash.
 */
export function isWeak(measurement: Measurement): boolean {
  return (
    !derivedKindOf(measurement.file) &&
    measurement.status === "pass" &&
    ranProgram(measurement) &&
    !!measurement.idle?.passes
  );
}
