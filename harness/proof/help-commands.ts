import { posix } from "node:path";
import type { Config } from "../project/config/schema.ts";
import { type Block, commandsToRun } from "../project/tutorial/block.ts";
import { callsProgram } from "../project/tutorial/screening/screening.ts";
import type { Change } from "../system/git/changes.ts";
import { shellQuote } from "../system/text/quoting.ts";
import type { BlockPair } from "./comparison.ts";

const MOST_TOPICS = 5;

/** Many programs print their usage when they refuse a command or a flag. */
const RARER_ARGUMENTS = ["-h", "--usage", "usage", "no-such-command", "--no-such-flag"];

/**
 * Commands that usually make the programs print their usage. They include those that the work took out of a block,
 * since a program often answers a stale command with its usage.
 */
export function helpCommands(blocks: BlockPair[], programs: Config["bin"]): string[] {
  const calls = (block: Block | undefined): string[] =>
    (block ? commandsToRun(block) : []).filter((one) => callsProgram(one, programs)).map(({ command }) => command);
  const ofBlocks = blocks.flatMap(({ before, after }) => [
    ...calls(before).filter((command) => !calls(after).includes(command)),
    ...calls(after).flatMap((command) => /^[\w.-]+ [a-z][\w-]*/.exec(command)?.[0].concat(" --help") ?? []),
  ]);
  const general = Object.keys(programs)
    .map(shellQuote)
    .flatMap((name) => [`${name} --help`, `${name} help`, name]);
  return [...new Set([...general, ...ofBlocks])];
}

/**
 * Less usual ways to ask for usage. They include the help of each subcommand that the docs' corrected `lines` call, or
 * that a changed file is named after.
 */
export function rarerHelpCommands(lines: string[], changes: Change[], programs: Config["bin"]): string[] {
  const words = lines.flatMap((line) => line.split(/[^\w.-]+/));
  return Object.keys(programs).flatMap((program) => {
    const called = words.filter((_, index) => words[index - 1] === program);
    const named = changes.map(({ path }) => posix.parse(path).name);
    const topics = [...new Set([...called, ...named])].filter((word) => /^[a-z][\w-]*$/.test(word));
    const ofTopics = topics
      .slice(0, MOST_TOPICS)
      .flatMap((topic) => [`help ${topic}`, `${topic} --help`, `${topic} -h`]);
    return [...RARER_ARGUMENTS, ...ofTopics].map((args) => `${shellQuote(program)} ${args}`);
  });
}
