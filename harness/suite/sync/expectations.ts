import { type Block, type Command, commandsToRun } from "../../project/tutorial/block.ts";
import { shellFacts } from "../../project/tutorial/shell-facts.ts";
import { splitComment } from "../../project/tutorial/shell-syntax.ts";
import { comparableLines, coversOutput, isWildcardLine, matchesLine, matchesOutput } from "../testkit/output-match.ts";
import type { Result } from "../testkit/result.ts";
import { stableLines, withWildcards } from "../volatile.ts";
import type { Expectation } from "./plan.ts";
import type { Trial } from "./trial.ts";

/** What a block's test should assert, and whether the trial met it. */
export type TrialVerdict = {
  expectations: Expectation[];
  passes: boolean;
  /** How many of the documented lines were printed, and how many commands ended as they should. */
  score: number;
};

const READS_AS_ERROR = /^(\S+: )?(error|fatal)\b/im;
const SAID_TO_FAIL = /\b(fails?|errors)\b|\bexits?( with)?( code| status)?:? [1-9]|non-?zero/i;

/** What to assert of each command, given one or more runs of the block, and whether the first run meets that. */
export function judge(block: Block, trials: Trial[]): TrialVerdict {
  const commands = commandsToRun(block);
  const judged = commands.map((command, index) => {
    const results = trials.flatMap((trial) => trial.results[index] ?? []);
    const output = expectedOutput(command, results);
    const [result] = results;
    const exit = expectedExit(command, commands[index + 1], output, result);
    const exitHolds = exit === "failure" ? !!result?.exitCode : result?.exitCode === exit;
    const outputHolds = output === undefined || (!!result && matchesOutput(output, result));
    const printed = comparableLines(`${result?.stdout}\n${result?.stderr}`);
    const shown = comparableLines(output ?? "").filter((line) => printed.some((other) => matchesLine(line, other)));
    return { expectation: { exit, output }, passes: exitHolds && outputHolds, score: shown.length + Number(exitHolds) };
  });
  return {
    expectations: judged.map(({ expectation }) => expectation),
    passes: judged.every(({ passes }) => passes),
    score: judged.reduce((sum, { score }) => sum + score, 0),
  };
}

function expectedOutput({ command, output }: Command, results: Result[]): string | undefined {
  if (output === undefined) return undefined;
  // A background job may print more than the docs show, so any further lines are allowed.
  const documented = shellFacts(command).background ? `${output}\n...` : output;
  // A program that prints the documented output only sometimes is flaky, and no wildcard should hide that.
  const exact = results.find((result) => matchesOutput(documented, result));
  const outputs = (exact ? [exact] : results).map(({ stdout, stderr }) => `${stdout}\n${stderr}`);
  const stable = outputs.length > 0 ? stableLines(outputs) : undefined;
  // Even where the docs match today, a date in them will not match tomorrow.
  return stable ? withWildcards(documented, stable) : documented;
}

function expectedExit(
  command: Command,
  next: Command | undefined,
  output: string | undefined,
  result?: Result,
): Expectation["exit"] {
  const code = result?.exitCode ?? 0;
  // From 126 up, the shell could not run the command, or a signal ended it.
  const failedByItself = code > 0 && code < 126;
  const remarks = `${command.comment ?? ""}\n${splitComment(command.command).comment ?? ""}`;
  if (failedByItself && (next?.command.includes("$?") || SAID_TO_FAIL.test(remarks))) return code;
  if (output === undefined || result === undefined) return 0;

  const isAsDocumented = coversOutput(output, result) && !comparableLines(output).every(isWildcardLine);
  // In `tool --bad | wc -l`, a documented "0" says nothing of the failure before it.
  const showsFailure =
    !result.failedUpstream || result.stderr.trim() !== "" || /diff|cmp|compare/.test(command.command);
  if (failedByItself && isAsDocumented && showsFailure) return code;
  return READS_AS_ERROR.test(output.split("\n", 1)[0] ?? "") && !matchesOutput(output, result) ? "failure" : 0;
}
