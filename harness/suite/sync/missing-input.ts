import { type Block, commandsToRun, type ProjectFacts } from "../../project/tutorial/block.ts";
import { nearMissOf } from "../../project/tutorial/program-calls.ts";
import { callsProgram } from "../../project/tutorial/screening.ts";
import { operands, shellFacts } from "../../project/tutorial/shell-facts.ts";
import { firstLine } from "../../system/text/wording.ts";
import { comparableLines } from "../testkit/output-match.ts";
import type { TrialVerdict } from "./expectations.ts";
import { isLongRunning } from "./plan.ts";
import type { Trial } from "./trial.ts";

type Programs = ProjectFacts["programs"];

const NO_SUCH_FILE = /no such file|ENOENT|does not exist|can(no|')t (open|find|read)|(file|directory) not found/i;

/** The input that a trial shows a block to lack. `staleIds` are values in the docs that differ on every run. */
export function missingInput(
  block: Block,
  trial: Trial,
  verdict: TrialVerdict,
  staleIds: string[],
  programs: Programs,
): string[] {
  const commands = commandsToRun(block);
  if (commands.some((command) => command.problem)) return [];
  const isProven = verdict.passes && verdict.expectations.some(({ output }) => output !== undefined);
  const predicted = isProven ? [] : (block.needs ?? []).filter((need) => !trial.supplied.includes(need));
  if (verdict.passes) return predicted;

  const endless = trial.results.find(({ timedOut, command }) => timedOut && isLongRunning(command));
  if (endless) return [...predicted, `something to stop \`${firstLine(endless.command)}\`, which keeps running`];

  const tools = trial.results.flatMap(({ command, stderr }) => missingTools(command, stderr, programs));
  // Only the first failure counts: what later commands miss may follow from it.
  const index = trial.results.findIndex(
    ({ exitCode }, at) => exitCode !== 0 && exitCode !== verdict.expectations[at]?.exit,
  );
  const failed = commands[index];
  const words = failed
    ? shellFacts(failed.command)
        .calls.flatMap(operands)
        .map(({ value }) => value)
    : [];
  const missingFileErrors = comparableLines(trial.results[index]?.stderr ?? "").filter((line) =>
    NO_SUCH_FILE.test(line),
  );
  const isNamed = (word: string): boolean =>
    missingFileErrors.some((line) =>
      line.split(/[\s'"`:,]+/).some((part) => part === word || part.endsWith(`/work/${word}`)),
    );
  const mayBeOutput = (word: string): boolean => commands.slice(0, index).some(({ command }) => command.includes(word));
  const files =
    failed && callsProgram(failed, programs) ? words.filter((word) => isNamed(word) && !mayBeOutput(word)) : [];
  const ids = staleIds.filter((id) => commands.some(({ command }) => command.includes(id)));
  return [...new Set([...predicted, ...tools, ...files, ...ids.map((id) => `the value that the docs show as ${id}`)])];
}

/** The words of documented output that were replaced by wildcards. */
export function volatileWords(block: Block, { expectations }: TrialVerdict): string[] {
  const wordsOf = (text = ""): string[] => text.match(/[\w-]{4,}/g) ?? [];
  return commandsToRun(block).flatMap(({ output }, index) => {
    const kept = wordsOf(expectations[index]?.output);
    return wordsOf(output).filter((word) => !kept.includes(word));
  });
}

function missingTools(command: string, stderr: string, programs: Programs): string[] {
  const { calls } = shellFacts(command);
  return [...stderr.matchAll(/^bash: .*?(\S+): command not found$/gm)]
    .map(([, name = ""]) => name)
    .filter((name) => calls.some((call) => call.name === name) && !nearMissOf(name, programs))
    .map((name) => `the command ${name}`);
}
