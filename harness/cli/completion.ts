import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Argument, Command, Option } from "commander";
import { packageRoot } from "../system/package-paths.ts";
import { type JsonFlag, Output } from "./output.ts";

type Candidate = [word: string, description?: string];

/** `mapmend completion SHELL`. The script only asks `mapmend __complete`, so it outlasts an upgrade. */
export async function run(shell: string, flags: JsonFlag): Promise<void> {
  const script = await readFile(join(packageRoot, `templates/completion.${shell}`), "utf8");
  if (flags.json) new Output(flags).document({ shell, script });
  else process.stdout.write(script);
}

/** Prints what the last of `words` may become, one a line, each with a tab and its description. */
export async function printCandidates(program: Command, words: string[]): Promise<void> {
  const typed = words.at(-1) ?? "";
  for (const [word, description = ""] of await candidatesAfter(program, words.slice(0, -1), typed))
    if (word.startsWith(typed)) process.stdout.write(`${word}\t${description.replace(/[\s\p{Cc}]+/gu, " ")}\n`);
}

async function candidatesAfter(program: Command, words: string[], typed: string): Promise<Candidate[]> {
  let command = program;
  let awaitsValue: Option | undefined;
  let run: string | undefined;
  let operands = 0;
  for (const word of words.flatMap((one) => (/^--[\w-]+=/.test(one) ? one.split(/=(.*)/s, 2) : one))) {
    // bash makes a word of the sign in `--agent=claude`.
    if (word === "=" || (word === "help" && command.commands.length > 0)) continue;
    const subcommand = command.commands.find((one) => one.name() === word);
    const slot = awaitsValue ?? command.registeredArguments[operands];
    if (word.startsWith("-")) {
      awaitsValue = command.options.find(({ long, required, optional }) => long === word && (required || optional));
      continue;
    }
    if (slot?.name() === "run") run = word;
    if (awaitsValue) awaitsValue = undefined;
    else if (subcommand) command = subcommand;
    else operands++;
  }

  const [, flag] = /^(--[\w-]+)=/.exec(typed) ?? [];
  if (flag) {
    const values = await valuesOf(
      command.options.find(({ long }) => long === flag),
      run,
    );
    return values.map(([word, description]) => [`${flag}=${word}`, description]);
  }
  const help = command.createHelp();
  if (typed.startsWith("-"))
    return help.visibleOptions(command).map(({ long = "", description }) => [long, description]);
  if (awaitsValue || command.commands.length === 0)
    return valuesOf(awaitsValue ?? command.registeredArguments[operands], run);
  return help.visibleCommands(command).map((one) => [one.name(), one.description()]);
}

async function valuesOf(slot: Option | Argument | undefined, run: string | undefined): Promise<Candidate[]> {
  const name = slot?.name() ?? "";
  if (slot?.argChoices) return slot.argChoices.map((choice) => [choice]);
  if (name === "agent" || name === "sandbox") {
    const { kindNames } = await import("../project/config/overrides.ts");
    return kindNames(name).map((kind) => [kind]);
  }
  const isTask = name === "id" || (!!slot && "flags" in slot && slot.flags.endsWith("<task>"));
  // Outside a repository, or before the first run, there is simply nothing to offer.
  return name === "run" || isTask ? storedIds(isTask, run).catch(() => []) : [];
}

async function storedIds(isTask: boolean, run: string | undefined): Promise<Candidate[]> {
  const { findCheckout } = await import("../system/git/checkout.ts");
  const { runIds } = await import("../runs/store/reports-folder.ts");
  const { RunFolder } = await import("../runs/store/run-folder.ts");
  const { path } = await findCheckout(process.cwd());
  if (!isTask) return (await runIds(path)).map((id) => [id]);
  const { tasks } = (await RunFolder.open(path, run)).run;
  return tasks.map(({ id, outcome, test }) => [id, `${outcome}: ${test.name}`]);
}
