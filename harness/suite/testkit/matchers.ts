import { cutMiddle } from "../../system/text/wording.ts";
import { describeExit, describeUnclean, exitsAsExpected } from "../compare/expectation.ts";
import { outputDifference } from "../compare/output-difference.ts";
import { type MatchOptions, matchesOutput } from "../compare/output-match.ts";
import { Result } from "../execute/result.ts";
import type { Expectation } from "../script/script.ts";

/** The matchers that `mapmend/e2e` adds to `expect`. */
export interface E2eMatchers<R> {
  /** The command exited with 0. */
  toSucceed(): R;
  /** The command ran and exited with a code other than 0. Not being found, and timing out, do not count. */
  toFail(): R;
  toExitWith(code: number): R;
  /** The command ended in time, with no stack trace and no fatal signal. It may have failed. */
  toEndCleanly(): R;
  /** The command ended cleanly, failed, and printed something. Any words will do. */
  toBeRefused(): R;
  /** A result's output, or a string, matches `expected`. `...` is any text or, alone on a line, any lines. */
  toMatchOutput(expected: string, options?: MatchOptions): R;
}

declare module "vitest" {
  // biome-ignore lint/suspicious/noExplicitAny: this must repeat vitest's own declaration
  interface Matchers<T = any> extends E2eMatchers<T> {}
}

type MatcherResult = { pass: boolean; message: () => string };

const WAS_RECORDED =
  " The expected text was recorded from the program, and is not in the docs. If the new text is right, run `mapmend test --update`.";

export const matchers = {
  toSucceed: (received: unknown): MatcherResult => matchExit(received, 0),
  toFail: (received: unknown): MatcherResult => matchExit(received, "failure"),
  toExitWith: (received: unknown, expected: number): MatcherResult => matchExit(received, expected),
  toEndCleanly: (received: unknown): MatcherResult => matchEnding(received, "clean"),
  toBeRefused: (received: unknown): MatcherResult => matchEnding(received, "refusal"),

  toMatchOutput(received: unknown, expected: string, options?: MatchOptions): MatcherResult {
    const result = typeof received === "string" ? undefined : asResult(received);
    const printed = result ?? { stdout: String(received), stderr: "" };
    const subject = result ? `The output of \`${result.command}\`` : "The text";
    const pass = matchesOutput(expected, printed, options);
    const message = (): string =>
      pass
        ? `${subject} matches, but should not.${transcriptOf(result)}`
        : `${subject} is not as expected.${options?.recorded ? WAS_RECORDED : ""}\n\n${outputDifference(expected, printed, options)}${transcriptOf(result)}`;
    return { pass, message };
  },
};

function matchExit(received: unknown, exit: Expectation["exit"]): MatcherResult {
  const result = asResult(received);
  const pass = exit !== undefined && exitsAsExpected({ exit }, result);
  return { pass, message: () => `${describeExit(exit, result, pass)}${transcriptOf(result)}` };
}

function matchEnding(received: unknown, wanted: NonNullable<Expectation["ending"]>): MatcherResult {
  const result = asResult(received);
  const problem = describeUnclean(wanted, result);
  return {
    pass: !problem,
    message: () => `${problem ?? `\`${result.command}\` ended cleanly, but should not.`}${transcriptOf(result)}`,
  };
}

function asResult(received: unknown): Result {
  if (received instanceof Result) return received;
  const hint = typeof (received as PromiseLike<unknown> | undefined)?.then === "function" ? " Add `await`." : "";
  throw new TypeError(`Expected the result of e2e.run(), but got ${String(received)}.${hint}`);
}

function transcriptOf(result: Result | undefined): string {
  return result ? `\n\nTranscript:\n${cutMiddle(result.transcript, 6000)}` : "";
}
