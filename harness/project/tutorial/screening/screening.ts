import type { Command, FoundBlock, ProjectFacts } from "../block.ts";
import { detectPrompt, hasOwnPrompt } from "../examples/prompts.ts";
import { programCalled } from "../shell/program-calls.ts";
import { shellFacts } from "../shell/shell-facts.ts";
import { withoutQuoted } from "../shell/shell-syntax.ts";
import { folderAfter, hazardOf } from "./hazards.ts";
import { isHelpText, isSynopsis, listsOptions } from "./synopsis.ts";
import { wrappedHazards } from "./wrapped-commands.ts";

type Programs = ProjectFacts["programs"];

/** A block's commands, with those that must not run marked. `skip` says why, if none is left to run. */
export type ScreeningResult = { commands: Command[]; skip?: string };

const WINDOWS_PATH = /(^|[\s=])(\.{1,2}|[A-Z]:)\\\w/;
/** Fish writes `(command)` where bash writes `$(command)`. After these builtins, that is no typo. */
const FISH_SUBSTITUTION = /^(eval|source|set( [\w-]+)+) \(/;
const TIMINGS = /^real\s+\d|\buser\b.*\bsystem\b/m;

/** Decides what may be run, from the block alone. `folder` is where it starts, within the test's folder. */
export function screenBlock(
  block: FoundBlock,
  folder: string,
  { programs, formerNames = {} }: ProjectFacts,
): ScreeningResult {
  const isForced = block.directives?.includes("run");
  if (block.directives?.includes("skip")) return { commands: block.commands, skip: "it is marked skip" };
  if (block.skip && !isForced) return { commands: block.commands, skip: block.skip };
  if (isHelpText(block.text) && !isForced) return { commands: [], skip: "it is help text" };
  if (block.commands.length === 0) return { commands: [], skip: "it holds no shell command" };
  if (isForced) return { commands: block.commands };

  if (isOwnSession(block, programs)) return { commands: [], skip: "it is a session in the program's own shell" };

  let current = folder;
  let followsLeftOut = false;
  const commands = block.commands.map((command) => {
    const { calls } = shellFacts(command.command);
    const entersMissing = followsLeftOut && calls[0]?.name === "cd";
    const skip = entersMissing ? "it follows a line that is left out" : reasonToLeaveOut(command, current, programs);
    followsLeftOut = skip !== undefined;
    if (skip) return { ...command, skip };
    current = calls.reduce((at, call) => folderAfter(call, at), current);
    return { ...command, problem: command.problem ?? wrongName(command, programs, formerNames) };
  });
  return { commands, skip: commands.every((command) => command.skip) ? commands[0]?.skip : undefined };
}

export function callsProgram({ command }: Pick<Command, "line" | "command">, programs: Programs): boolean {
  return shellFacts(command).calls.some((call) => programCalled(call, programs));
}

export function reasonToLeaveOut(command: Command, folder: string, programs: Programs): string | undefined {
  const facts = shellFacts(command.command);
  const hazard = hazardOf(facts, folder, programs);
  if (hazard) return hazard;
  const wrapped = wrappedHazards(facts, folder, programs).find(({ isCertain }) => isCertain);
  if (wrapped) return `it starts ${wrapped.tool}: ${wrapped.reason}`;
  if (!command.problem && (isSynopsis(command.command) || listsOptions(command.output))) return "it is a synopsis";
  if (WINDOWS_PATH.test(withoutQuoted(command.command))) return "it is for Windows";
  if (FISH_SUBSTITUTION.test(command.command)) return "it is for the fish shell";
  if (facts.timed && TIMINGS.test(command.output ?? "")) return "it shows timings, which differ on every run";
  // `notes.add("x")` and `notes = require("notes")` are another language. `notes add "x` is a mistake in this one.
  const isCode = /^[\w$.]+(\(.+|\s+=\s)/.test(command.command) && facts.definedFunctions.length === 0;
  return isCode || (facts.errors.length > 0 && !callsProgram(command, programs)) ? "it is not shell" : undefined;
}

function isOwnSession({ text, commands }: FoundBlock, programs: Programs): boolean {
  // Below `$ notes`, the program's own prompt is part of a dialogue, which is typed when the command runs.
  if (detectPrompt(text.split("\n"), programs)) return false;
  return commands.some(({ command, output = "", outputMayBe }) => {
    if (hasOwnPrompt(command, output !== "" && !outputMayBe?.includes("remark"), programs)) return true;
    // A program that is given its input may print its prompt.
    return !/[|<]/.test(command) && output.split("\n").some((line) => hasOwnPrompt(line, true, programs));
  });
}

function wrongName({ command }: Command, programs: Programs, formerNames: Record<string, string>): string | undefined {
  for (const call of shellFacts(command).calls) {
    const called = programCalled(call, programs);
    if (called?.by === "near-miss") return `"${call.name}" is not the name of the program "${called.program}"`;
    if (!called && Object.hasOwn(formerNames, call.name))
      return `the program is named "${formerNames[call.name]}", not "${call.name}"`;
  }
  return undefined;
}
