import { type Block, commandsToRun, type ProjectFacts } from "../../project/tutorial/block.ts";
import { programCalled } from "../../project/tutorial/shell/program-calls.ts";
import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { commandKey } from "../../project/tutorial/shell/shell-syntax.ts";
import { comparableLines } from "../compare/output-match.ts";
import { wordsOf } from "../compare/resemblance.ts";
import type { Step } from "../execute/step.ts";
import { hasWord } from "../judge/evidence.ts";

/** What it takes to tell a project's commands apart. `helps` has what each program prints for `--help`. */
export type Catalogue = {
  blocks: Block[];
  programs: ProjectFacts["programs"];
  helps: Record<string, string>;
  canDropFlags: boolean;
};

/** One call in a command line. `name` is the program, with its subcommand if the help lists one. */
export type NamedCall = { name: string; flags: { word: string; mayTakeValue: boolean }[] };

/** A command of the program: one that the docs show or, failing that, a subcommand that a test calls. */
export type ProgramCommand = { key: string; text: string; name: string; block?: Block; line?: number };

export function callsIn(command: string, { programs, helps }: Pick<Catalogue, "programs" | "helps">): NamedCall[] {
  return shellFacts(command).calls.flatMap((call) => {
    const called = programCalled(call, programs);
    if (!called) return [];
    const all = call.args.map(({ value }) => value).filter((word) => called.by !== "path" || word !== called.path);
    const words = all.slice(0, [...all, "--"].indexOf("--"));
    const first = words.find((word) => !word.startsWith("-")) ?? "";
    const isListed = /^[a-z][\w:-]*$/.test(first) && hasWord(helps[called.program] ?? "", first);
    // Flags are dropped by the shim on the PATH. A call by path bypasses the shim, so none of its flags are listed.
    const flags = (called.by === "name" ? words : []).flatMap((word, index) =>
      /^--?[a-z]/i.test(word)
        ? { word, mayTakeValue: !word.includes("=") && /^[^-]/.test(words[index + 1] ?? "") }
        : [],
    );
    return { name: isListed ? `${called.program} ${first}` : called.program, flags };
  });
}

/**
 * Finds the command that a test's step calls. A step that the docs do not show counts as a documented command with the
 * same subcommand, so that copying an example with other values adds no new faults to catch.
 */
export function commandFinder(catalogue: Catalogue): (step: string, cited: Block[]) => ProgramCommand {
  const nameOf = (text: string): string => callsIn(text, catalogue).at(-1)?.name ?? "";
  const flagsOf = (text: string): string =>
    callsIn(text, catalogue)
      .flatMap(({ flags }) => flags.map(({ word }) => word.replace(/=.*/s, "")))
      .sort()
      .join(" ");
  const documented = catalogue.blocks
    .filter(({ skip }) => !skip)
    .flatMap((block) => commandsToRun(block).map(({ command: text, line }) => ({ text, block, line })))
    .map((one) => ({ ...one, key: commandKey(one.text), name: nameOf(one.text), flags: flagsOf(one.text) }));
  return (step, cited) => {
    const [key, name, flags] = [commandKey(step), nameOf(step), flagsOf(step)];
    const own = documented.filter(({ block }) => cited.includes(block));
    const all = [...own, ...documented];
    const alike = all.filter((one) => one.name === name);
    // If flags cannot be dropped, a step with other flags counts as a command of its own. Faults in its output are then
    // the only way to show that testing those flags is worthwhile.
    return (
      all.find((one) => one.key === key) ??
      alike.find((one) => one.flags === flags) ??
      (catalogue.canDropFlags ? alike[0] : undefined) ?? { key: `${name} ${flags}`, text: step, name }
    );
  };
}

/** A key that tells refusals apart: the words of the error message, without paths, numbers and what was typed. */
export function refusalKey({ command, stdout, stderr }: Step): string {
  const typed = wordsOf(command.toLowerCase());
  const message = comparableLines(stderr.trim() || stdout).join(" ");
  return wordsOf(message.toLowerCase().replace(/\S*\/\S*/g, ""))
    .filter((word) => !typed.includes(word) && !/\d/.test(word))
    .join(" ");
}
