import { failureMessage, isWeak, ranProgram } from "../suite/measurement.ts";
import { WHOLE_FILE } from "../suite/runner/result.ts";
import { firstLine } from "../system/text/wording.ts";
import type { ObservedTest, TestPair } from "./comparison.ts";
import { type Findings, weakMark } from "./findings.ts";

/** Checks that the work did not delete, skip or empty a test, by what the test does when it runs. */
export function checkTest({ before, after }: TestPair): Partial<Findings> {
  if (!before || before.status === "skip") return after ? checkNewTest(after) : {};
  const wasStale = !before.block && (before.written?.citations.length ?? 0) > 0;
  if (!after)
    return wasStale
      ? {}
      : violation(before, "was deleted, or its file no longer loads. Keep the test, and make it pass");
  const problem = problemWith(before, after, wasStale);
  return problem ? violation(after, problem) : { marks: isWeak(after) ? [weakMark(after.name)] : [] };
}

function checkNewTest(test: ObservedTest): Partial<Findings> {
  if (test.name === WHOLE_FILE) return { violations: [`${test.file} does not load: ${firstLine(test.error ?? "")}`] };
  if (!test.block && test.citations?.length)
    return violation(test, "cites text that matches no block in the docs. Quote the block exactly");
  return { marks: isWeak(test) ? [weakMark(test.name)] : [] };
}

function problemWith(before: ObservedTest, after: ObservedTest, wasStale: boolean): string | undefined {
  if (after.status === "skip" || (after.status === "todo" && before.status !== "todo"))
    return "is now skipped. Make it run, and pass";
  if (after.knownFailure !== undefined && before.knownFailure === undefined) {
    return "is now marked as a known failure. Remove the mark, and fix the cause or answer blocked";
  }
  if (before.block && !after.block && !wasStale) {
    const hasCitation = (after.citations?.length ?? 0) > 0;
    return hasCitation
      ? "cites text that is no longer a block. Change the block and its citation, the quote of it in the test, together"
      : "has lost its citation. Put e2e.cite back";
  }
  if (after.status !== "pass") {
    const cause = firstLine(failureMessage(after) ?? "");
    return before.status === "pass"
      ? `passed before, and now ${after.status === "flaky" ? "is flaky" : "fails"}: ${cause}`
      : undefined;
  }

  const failedBefore = before.status !== "pass";
  if (after.assertions === 0 && (failedBefore || before.assertions !== 0))
    return "no longer reaches any assertion. Assert what its block promises";
  if (!ranProgram(after) && ranProgram(before)) return "no longer runs the program. Run the block's command";
  if (before.status === "todo" && isWeak(after))
    return "would pass with a program that does nothing. Assert the output or the effect that its block promises";
  if (after.idle?.passes && detectsIdleProgram(before)) {
    return "would now pass with a program that does nothing. Assert the output or the effect that its block promises";
  }
  return undefined;
}

// Whether the test fails because a program does nothing. If it fails with the real program too, that counts only where
// its block documents output, or the two failures differ.
function detectsIdleProgram(test: ObservedTest): boolean {
  if (test.idle?.passes !== false) return false;
  const documentsOutput = !!test.block?.commands.some(({ output, skip }) => output && !skip);
  return (
    test.status === "pass" || documentsOutput || (test.status !== "todo" && test.idle.error !== failureMessage(test))
  );
}

function violation({ name, file }: ObservedTest, problem: string): Partial<Findings> {
  return { violations: [`The test "${name}" (${file}) ${problem.replace(/\.?$/, ".")}`] };
}
