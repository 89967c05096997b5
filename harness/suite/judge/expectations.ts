import type { Command } from "../../project/tutorial/block.ts";
import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { splitComment } from "../../project/tutorial/shell/shell-syntax.ts";
import { type CommandEnding, comparesOutput } from "../compare/expectation.ts";
import { comparableLines, coversOutput, matchesOutput, printedText } from "../compare/output-match.ts";
import { withWildcards } from "../compare/volatile.ts";
import { asksForHelp, type Reading, readingsOf } from "./readings.ts";

/** What each command must do, by the docs and by one or more runs of the block. Further runs show what varies. */
export function expectationsOf(commands: Command[], runs: (CommandEnding | undefined)[][]): Reading[] {
  return readingsOf(commands, runs[0] ?? []).map((reading, index) => {
    const [command, endings] = [commands[index] as Command, runs.flatMap((run) => run[index] ?? [])];
    if (command.notation) return reading;
    const anyOrder = (reading.output !== undefined && hasNoFixedOrder(endings)) || undefined;
    const output = anyOrder ? reading.output : expectedOutput(command, reading, endings);
    const exit = reading.exit ?? expectedExit(command, commands[index + 1], { ...reading, output }, endings[0]);
    return { ...reading, exit, output, anyOrder };
  });
}

/** Whether every run printed the same lines, but in varying order. A wrong order that never varies is still a fault. */
function hasNoFixedOrder(endings: CommandEnding[]): boolean {
  const printed = endings.map(({ stdout }) => comparableLines(stdout));
  return new Set(printed.map(String)).size > 1 && new Set(printed.map((lines) => String(lines.toSorted()))).size === 1;
}

function expectedOutput({ command }: Command, reading: Reading, endings: CommandEnding[]): string | undefined {
  if (reading.output === undefined) return undefined;
  // A background job may print more than the docs show, so any further lines are allowed.
  const documented = shellFacts(command).background ? `${reading.output}\n...` : reading.output;
  // A program that prints the documented output only sometimes is flaky, and no wildcard should hide that.
  const exact = endings.find((ending) => matchesOutput(documented, ending, reading));
  // Even where the docs match today, a date in them will not match tomorrow.
  return withWildcards(documented, (exact ? [exact] : endings).map(printedText));
}

function expectedExit(
  command: Command,
  next: Command | undefined,
  reading: Reading,
  ending?: CommandEnding,
): Reading["exit"] {
  const [code, { output }] = [ending?.exitCode ?? 0, reading];
  if (!ending) return 0;
  // From 126 up, the shell could not run the command, or a signal ended it.
  if (code > 0 && code < 126) {
    const remarks = `${command.comment ?? ""}\n${splitComment(command.command).comment ?? ""}`;
    const isSaidToFail = command.mayFail || /\b(fails?|errors)\b|\bexits?\b.* [1-9]|non-?zero/i.test(remarks);
    if (isSaidToFail || next?.command.includes("$?") || (output === undefined && isHelpPage(ending))) return code;
    // In `tool --bad | wc -l`, a documented "0" does not show that `tool` is meant to fail.
    const showsFailure = !ending.failedUpstream || ending.stderr.trim() !== "" || /diff|cmp|2>&1/.test(command.command);
    if (output && showsFailure && comparesOutput(reading) && coversOutput(output, ending, reading)) return code;
  }
  return output && /^(\S+: )?(error|fatal)\b/i.test(output) && !matchesOutput(output, ending) ? "failure" : 0;
}

/** Whether the command printed its help. Many programs exit with 1 or 2 after doing so, which is no failure. */
function isHelpPage(ending: CommandEnding): boolean {
  const printed = printedText(ending);
  const isBare = shellFacts(ending.command).calls.every(({ args }) => args.length === 0);
  const isAskedFor = asksForHelp(ending.command) || (isBare && comparableLines(printed).length > 5);
  return isAskedFor && /^\s*usage\b/im.test(printed) && !/^.*error/i.test(printed);
}
