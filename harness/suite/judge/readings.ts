import { diffArrays } from "diff";
import type { Command } from "../../project/tutorial/block.ts";
import { isHelpText } from "../../project/tutorial/screening/synopsis.ts";
import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { matchesLine } from "../compare/line-patterns.ts";
import { comparableLines, matchesOutput, type PrintedOutput, printedText } from "../compare/output-match.ts";
import { resembles } from "../compare/resemblance.ts";
import type { Expectation } from "../script/script.ts";

/** How a command ended, and what it printed. */
export type CommandOutcome = PrintedOutput & { exitCode: number | null };

/**
 * What the docs promise of one command. `exit` is missing if they give no exit code. `isUnsure` means that `output` may
 * not be output at all, and is nothing like what was printed.
 */
export type Reading = Expectation & { isUnsure?: boolean };

/** cram, scrut and mdx end the output with `[3]`, and trycmd starts it with `? 3`. */
const EXIT_BELOW = /(?:^|\n)\s*\[([1-9]\d{0,2})\]$/;
const EXIT_ABOVE = /^\? (\d+|success|failed)(?:\n|$)/;

/** How authors show that output was cut short, as in `[snip]`, and that Enter was pressed to take a default. */
const CUT = /^\s*[-[(<.…]+ ?(snip(ped)?|cut|[\w ]*\b(truncated|omitted|elided|more lines))\b[\w ]*[-\])>.… ]+$/gim;
export const ENTER_KEY: RegExp = / *([⏎↵↩]|[<[](enter|return)[>\]])$/gim;

/**
 * What a block promises of each of its commands. The `outcomes` of one run only settle whether a text is output, and of
 * which command. They never weaken a promise. Tests are written from these readings, and proof checks tests against
 * them.
 */
export function readingsOf(commands: Command[], outcomes: (CommandOutcome | undefined)[]): Reading[] {
  const shared = sharedOutput(commands, outcomes);
  return commands.map((command, index) =>
    readingOf(index < shared.length ? { ...command, output: shared[index] } : command, outcomes[index]),
  );
}

/** Whether a command asks its program for help. */
export function asksForHelp(command: string): boolean {
  return shellFacts(command).calls.some(
    ({ args }) =>
      args[0]?.value === "help" || args.some(({ value }) => /^--?help$/.test(value)) || args.at(-1)?.value === "-h",
  );
}

function readingOf(command: Command, outcome: CommandOutcome | undefined): Reading {
  const { notation = "plain", stream, remarkBelow, outputMayBe = [] } = command;
  const marked = command.exit === "any" ? (outcome?.exitCode ?? 0) : command.exit;
  const isRemarkPrinted = remarkBelow && outcome && /(^|\n)\s*#.*$/.test(printedText(outcome));
  const shown = isRemarkPrinted ? [command.output ?? [], remarkBelow].flat().join("\n") : command.output;
  const { output: text, exit = marked } = splitExitCode(shown ?? "", notation, outcome);
  if (notation !== "plain") return { output: text, exit: exit ?? 0, notation, stream };
  if (!text) return { exit };

  const output =
    outcome && matchesOutput(text, outcome, { notation }) ? text : text.replace(CUT, "...").replace(ENTER_KEY, "");
  const isHelp = /^\s*(usage\b|--?\w|\w+:$)/im.test(output) && (asksForHelp(command.command) || isHelpText(output));
  const reading: Reading = { output, excerpt: isHelp || undefined, exit, notation };
  if (!outcome || matchesOutput(output, outcome, reading) || isStaleOutput(output, outcome)) return reading;
  return outputMayBe.includes("remark")
    ? { exit }
    : { ...reading, isUnsure: outputMayBe.includes("other") || undefined };
}

function splitExitCode(text: string, notation: Reading["notation"], outcome: CommandOutcome | undefined): Reading {
  const pattern = notation === "trycmd" || (notation === "plain" && EXIT_ABOVE.test(text)) ? EXIT_ABOVE : EXIT_BELOW;
  const mark = pattern.exec(text)?.[1];
  const exit = mark === "failed" ? "failure" : Number(mark) || 0;
  // In ordinary docs, `[3]` may be JSON that the program prints, so it is an exit code only if the run agrees.
  const holds = exit === "failure" ? !!outcome?.exitCode : outcome?.exitCode === exit;
  return mark && (notation !== "plain" || holds) ? { output: text.replace(pattern, ""), exit } : { output: text };
}

/**
 * Whether text that does not match the output was still meant as output, and is only out of date: it has no words, or
 * it resembles what was printed.
 */
function isStaleOutput(text: string, outcome: CommandOutcome): boolean {
  const printed = outcome.stdout.trim() || outcome.stderr.trim();
  const isOneWord = (words: string): boolean => /^\S+$/.test(words.trim());
  if (printed && (!/\p{L}{2}/u.test(text) || (isOneWord(text) && isOneWord(printed)))) return true;
  // One line that contains all of the output, such as "# prints Hello, Ann", is a remark and not stale output.
  return !(text.includes(printed) && !text.includes("\n")) && resembles(text, printed);
}

/** Divides output that stands below a whole block among its commands, unless it is that of the last one alone. */
function sharedOutput(commands: Command[], outcomes: (CommandOutcome | undefined)[]): (string | undefined)[] {
  const end = commands.findIndex(({ outputMayBe }) => outputMayBe?.includes("whole-block"));
  const [output, last] = [commands[end]?.output, outcomes[end]];
  if (!output || !last || matchesOutput(output, last)) return [];

  const shown = output.split("\n").filter((line) => line.trim());
  const printed = outcomes.slice(0, end + 1).map((outcome) => comparableLines(outcome ? printedText(outcome) : ""));
  const owners = printed.flatMap((lines, index) => lines.map(() => index));
  const shares: string[][] = printed.map(() => []);
  let [shownAt, printedAt] = [0, 0];
  const changes = diffArrays(comparableLines(shown.join("\n")), printed.flat(), { comparator: matchesLine });
  for (const { added, removed, count } of changes) {
    // A line that was not printed goes to the command that printed something else in its place.
    for (let offset = 0; !added && offset < count; offset++)
      shares[owners[printedAt + offset] ?? end]?.push(shown[shownAt++] ?? "");
    if (!removed) printedAt += count;
  }
  const isOfLastAlone = shown.length <= (printed.at(-1)?.length ?? 0) && shown.length < owners.length;
  return isOfLastAlone ? [] : shares.map((lines) => lines.join("\n") || undefined);
}
