import type { Block, Command, Input, ProjectFacts } from "../../project/tutorial/block.ts";
import { commandsToRun } from "../../project/tutorial/block.ts";
import { callsProgram } from "../../project/tutorial/screening/screening.ts";
import { wrappedHazards } from "../../project/tutorial/screening/wrapped-commands.ts";
import { NETWORK_TOOLS } from "../../project/tutorial/shell/known-commands.ts";
import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import type { Action, RunAction, Script } from "./script.ts";

/**
 * The part of a script that one command of the docs gives: what is put in place for it, and then the command.
 * `standIns` are those of `supply` that a trial added for the reader's files.
 */
export type Part = { block: Block; command: Command; supply: Action[]; standIns?: Action[]; run: RunAction };

/** A program that opens one of these would wait for it until the time is up. */
export const EDITORS: string[] = ["editor", "nano", "vi", "vim"];
const SERVER_START = 10_000;
const LONG_RUNNING_TIMEOUT = 8000;

/** Whether a command reads as one that runs until the reader stops it. */
export function isLongRunning(command: string): boolean {
  const { calls, background } = shellFacts(command);
  const words = calls.flatMap(({ args }) => args.map(({ value }) => value));
  return !background && words.some((word) => /^(--)?(serve|server|watch|listen|daemon|follow|start|dev)$/.test(word));
}

export function partsOf(blocks: Block[], programs: ProjectFacts["programs"]): Part[] {
  const given = new Set<string>();
  const isNew = (input: Input): boolean => !given.has(JSON.stringify(input)) && !!given.add(JSON.stringify(input));
  let serverIsStarting = false;
  return blocks.flatMap((block) =>
    commandsToRun(block).map((command): Part => {
      const facts = shellFacts(command.command);
      const { background, calls } = facts;
      const isCall = callsProgram(command, programs);
      const isClient = isCall || calls.some(({ name }) => NETWORK_TOOLS.has(name));
      const wrapped = wrappedHazards(facts, ".", programs).filter(({ isCertain }) => !isCertain);
      const run: RunAction = {
        ...{ kind: "run", command: command.command, comment: command.comment, stdin: command.stdin, env: command.env },
        timeout: isLongRunning(command.command) ? LONG_RUNNING_TIMEOUT : undefined,
        retryFor: serverIsStarting && isClient && !background ? SERVER_START : undefined,
        everyCall: (isCall && facts.hidesStatus && !facts.testsStatus && !background && !command.notation) || undefined,
        waitFor: background ? command.output : undefined,
        stubs: [...wrapped.map(({ tool }) => tool), ...(isCall ? EDITORS.filter((name) => !(name in programs)) : [])],
        // Background jobs are not watched: a watched call runs inside an extra shell, which would take their signals.
        watch: isCall && !facts.isSimple && !background ? {} : undefined,
      };
      serverIsStarting = background || (serverIsStarting && !isClient);
      if (calls.some(({ name }) => name === "cd")) given.clear();
      const inputs = (command.inputs ?? []).filter(isNew);
      const supply = inputs.map(
        (one): Action => (one.kind === "command" ? { kind: "run", command: one.command } : one),
      );
      return { block, command, supply, run };
    }),
  );
}

export function scriptOf(parts: Part[]): Script {
  // A background job may listen on a fixed port, so such scripts must not run at the same time.
  const hasJob = parts.some(({ run }) => shellFacts(run.command).background);
  return [...(hasJob ? [{ kind: "exclusive" as const }] : []), ...parts.flatMap(({ supply, run }) => [...supply, run])];
}
