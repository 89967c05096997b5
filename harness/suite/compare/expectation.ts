import { isCrash, STACK_TRACE } from "../../system/text/crash.ts";
import type { Expectation } from "../script/script.ts";
import { isWildcardLine } from "./line-patterns.ts";
import { outputDifference } from "./output-difference.ts";
import { comparableLines, matchesOutput, type PrintedOutput } from "./output-match.ts";

/** How a command ended, and what it printed. */
export type CommandEnding = PrintedOutput & { command: string; exitCode: number | null; failedUpstream?: boolean };

const NOT_FOUND = 127;

/** Why a command did not do as expected. Gives nothing if it did. */
export function unmetExpectation(expectation: Expectation, ending: CommandEnding): string | undefined {
  const { exit, output, without } = expectation;
  const subject = `The output of \`${ending.command}\``;
  if (!exitsAsExpected(expectation, ending)) return describeExit(exit, ending);
  const unclean = expectation.ending && describeUnclean(expectation.ending, ending);
  if (unclean) return unclean;
  if (output !== undefined && !matchesOutput(output, ending, expectation))
    return `${subject} is not as expected.\n\n${outputDifference(output, ending, expectation)}`;
  return without && matchesOutput(without, ending, { excerpt: true })
    ? `${subject} should not have this line, but does: ${without}`
    : undefined;
}

/** What is wrong with how a command met bad input, if anything is. Its words do not matter, as long as it has some. */
export function describeUnclean(wanted: NonNullable<Expectation["ending"]>, ending: CommandEnding): string | undefined {
  const { command, exitCode, stdout, stderr } = ending;
  const facts: [boolean, string][] = [
    [exitCode === null, "it timed out"],
    [exitCode === NOT_FOUND && /not found$/m.test(stderr), "a command was not found (exit 127)"],
    [isCrash(ending), STACK_TRACE.test(`${stdout}\n${stderr}`) ? "it printed a stack trace" : "a signal ended it"],
    [wanted === "refusal" && exitCode === 0, "it exited with 0"],
    [wanted === "refusal" && !`${stdout}${stderr}`.trim(), "it did not say why it failed"],
  ];
  const fact = facts.find(([isSo]) => isSo)?.[1];
  return fact && `Expected \`${command}\` to ${wanted === "refusal" ? "be refused" : "end"} cleanly, but ${fact}.`;
}

export function exitsAsExpected({ exit }: Expectation, { exitCode }: CommandEnding): boolean {
  return exit === undefined || (exit === "failure" ? !!exitCode && exitCode !== NOT_FOUND : exitCode === exit);
}

/** Whether a program that printed something else would fail this. */
export function comparesOutput({ output }: Expectation): boolean {
  return output === "" || !comparableLines(output ?? "").every((line) => isWildcardLine(line) || line === "[..]");
}

export function describeExit(exit: Expectation["exit"], ending: CommandEnding, isNegated = false): string {
  const { command, exitCode, failedUpstream } = ending;
  const goal = exit === 0 ? "succeed" : exit === "failure" ? "fail" : `exit with ${exit}`;
  const fact =
    exitCode === null
      ? "it timed out"
      : exitCode === NOT_FOUND
        ? "a command was not found (exit 127)"
        : `${failedUpstream ? "a command within it" : "it"} exited with ${exitCode}`;
  return `Expected \`${command}\` ${isNegated ? "not " : ""}to ${goal}, but ${fact}.`;
}
