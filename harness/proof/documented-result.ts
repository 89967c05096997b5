import type { Config } from "../project/config/schema.ts";
import { type Block, type Command, commandsToRun, locationOf } from "../project/tutorial/block.ts";
import { callsProgram } from "../project/tutorial/screening/screening.ts";
import { programCalled } from "../project/tutorial/shell/program-calls.ts";
import { operands, shellFacts } from "../project/tutorial/shell/shell-facts.ts";
import { commandKey } from "../project/tutorial/shell/shell-syntax.ts";
import { matchesOutput } from "../suite/compare/output-match.ts";
import type { Step } from "../suite/execute/step.ts";
import type { Reading } from "../suite/judge/readings.ts";
import { readingsOf } from "../suite/judge/readings.ts";
import type { Case } from "../suite/runner/result.ts";
import { firstLine } from "../system/text/wording.ts";
import type { ObservedTest } from "./comparison.ts";
import type { Measure } from "./measure.ts";

/**
 * How well the tests enforce the documented result of one command.
 * `tested`: a test runs the command, and fails if the program does not do as documented.
 * `varied`: the same, but the test runs something like the command, or accepts more than the docs show.
 * `absent`: no test runs anything like it. `unasserted`: one does, but would not notice a wrong result.
 * `contradicted`: the test insists on something other than the docs.
 */
export type Enforcement = "tested" | "varied" | "absent" | "unasserted" | "contradicted";

/** How well one command of a block is tested. `isVaried`: no test was found to run exactly that command. */
export type CommandEnforcement = { command: PromisedCommand; enforcement: Enforcement; isVaried: boolean };

type CandidateStep = { test: ObservedTest; index: number; step: Step; isSame: boolean };

/** A command, with the reading of its documented result that applies. */
type PromisedCommand = Pick<Command, "line" | "command"> & Reading;

const BEST_FIRST: Enforcement[] = ["tested", "varied", "contradicted", "unasserted", "absent"];

/** Measures whether a block's passing tests enforce its documented results, by rerunning them with altered results. */
export async function enforcementOf(
  block: Block,
  tests: ObservedTest[],
  commit: string,
  programs: Config["bin"],
  measure: Measure,
): Promise<CommandEnforcement[]> {
  const checkable = promisesOf(block, tests, programs).filter(
    (command) =>
      !shellFacts(command.command).background && (command.output !== undefined || callsProgram(command, programs)),
  );
  const trials = checkable.flatMap((command) =>
    tests
      .flatMap((test) => candidatesIn(test, command, checkable, programs))
      .map((candidate) => ({ command, candidate, cases: alterationsFor(command, candidate) })),
  );
  const alterations = trials.flatMap(({ cases }) => cases);
  const { altered = [] } = alterations.length > 0 ? await measure({ commit, files: [], runs: 1, alterations }) : {};

  const judged = trials.map(({ command, candidate, cases }): CommandEnforcement => {
    const [missesFault, ...acceptsDocs] = cases.map((one) => altered[alterations.indexOf(one)]?.passes);
    const isExact = candidate.isSame && acceptsDocs.length === 0;
    const enforcement = missesFault
      ? "unasserted"
      : !acceptsDocs.every(Boolean)
        ? "contradicted"
        : isExact
          ? "tested"
          : "varied";
    return { command, enforcement, isVaried: !candidate.isSame };
  });
  return checkable.map((command) => {
    const own = judged.filter((other) => other.command === command);
    const [best] = own.sort((a, b) => BEST_FIRST.indexOf(a.enforcement) - BEST_FIRST.indexOf(b.enforcement));
    return best ?? { command, enforcement: "absent", isVaried: true };
  });
}

export function describeGap(block: Block, { command, enforcement }: CommandEnforcement): string {
  const what = `\`${firstLine(command.command)}\``;
  const gap =
    enforcement === "absent"
      ? `no passing test runs ${what}`
      : enforcement === "unasserted"
        ? `no test would notice if ${what} gave another result`
        : `its test would fail if ${what} did what the docs show`;
  return `The block at ${locationOf(block)} is left with no test of its documented result: ${gap}. Test what the docs show, or correct the docs.`;
}

// The steps of a test that may be its run of `command`. A test may also run a command earlier, as set-up, so the
// block's commands are paired with the test's last runs of them.
function candidatesIn(
  test: ObservedTest,
  command: Pick<Command, "command" | "output">,
  all: Pick<Command, "command">[],
  programs: Config["bin"],
): CandidateStep[] {
  const steps = (test.steps[0] ?? []).map((step, index) => ({
    test,
    index,
    step,
    isSame: commandKey(step.command) === commandKey(command.command),
  }));
  const repeatsLater = all.slice(all.indexOf(command) + 1).filter((other) => other.command === command.command).length;
  const same = steps.filter(({ isSame }) => isSame);
  const paired = same.at(-1 - repeatsLater) ?? same[0];
  const showing = same.filter(({ step }) =>
    command.output === undefined ? step.exitCode === 0 : matchesOutput(command.output, step),
  );
  if (paired) return [...new Set([paired, ...showing])].slice(0, 3);

  const call = shellFacts(command.command).calls.find((other) => programCalled(other, programs));
  const verb = call && /^[a-z][\w-]*$/.exec(operands(call)[0]?.value ?? "")?.[0];
  const isAlike = ({ step }: CandidateStep): boolean =>
    !!call && !!step.ranProgram && (!verb || step.command.includes(verb));
  return steps.filter(isAlike).slice(-3);
}

/**
 * The altered runs for one command. The first gives a wrong result, which the test must notice. Any others give the
 * documented command or result, which the test must accept.
 */
function alterationsFor(promise: PromisedCommand, { test, index, step, isSame }: CandidateStep): Case[] {
  const { command, output } = promise;
  const altered = (changes: Case["alteration"]): Case => ({
    file: test.file,
    alteration: { test: test.name, steps: [index], ...changes },
  });
  const fault = !step.ranProgram
    ? { output: "" }
    : { programs: output === undefined && !step.exitCode ? ("broken" as const) : ("idle" as const) };
  if (!isSame)
    return [
      altered(fault),
      altered({ command }),
      ...(isShown(promise, step) ? [] : [altered({ output: output ?? "" })]),
    ];
  if (isShown(promise, step)) return [altered(fault)];
  return [altered(fault), altered(output === undefined ? { output: step.stdout, exitCode: 0 } : { output })];
}

function isShown({ output, exit = 0, ...options }: PromisedCommand, step: Step): boolean {
  if (output !== undefined) return matchesOutput(output, step, options);
  return exit === "failure" ? !!step.exitCode : step.exitCode === exit;
}

/**
 * What each command of the block promises. Text under a command may have two readings, such as output or a remark. As
 * when a test is written, a real run decides: here, the tests' own run of that command.
 */
function promisesOf(block: Block, tests: ObservedTest[], programs: Config["bin"]): PromisedCommand[] {
  const commands = commandsToRun(block);
  const steps = commands.map(
    (command) =>
      tests.flatMap((test) => candidatesIn(test, command, commands, programs)).find(({ isSame }) => isSame)?.step,
  );
  const readings = readingsOf(commands, steps);
  return commands.flatMap((command, index) => {
    const { isUnsure, ...reading } = readings[index] ?? {};
    // Where the prose allows a failure, or says that the exit code is the result, the test's exit code is accepted.
    if (command.mayFail || command.reportsByExit) reading.exit ??= steps[index]?.exitCode ?? undefined;
    // A test must enforce only what the docs certainly show. It may check a shown file or tree in any way it likes.
    return command.isImplied
      ? []
      : { line: command.line, command: command.command, ...reading, ...(isUnsure && { output: undefined }) };
  });
}
