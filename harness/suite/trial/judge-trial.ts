import type { Block, Command, ProjectFacts } from "../../project/tutorial/block.ts";
import { commandsToRun } from "../../project/tutorial/block.ts";
import { callsProgram } from "../../project/tutorial/screening/screening.ts";
import { programCalled, withProgramNames } from "../../project/tutorial/shell/program-calls.ts";
import { operands, shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { examplesBash } from "../../system/process/bash.ts";
import { firstLine, shorten } from "../../system/text/wording.ts";
import type { Recording } from "../execute/recording.ts";
import type { Example, Experiment } from "../judge/evidence.ts";
import { judge, type RecordedExample, type Verdict } from "../judge/judge.ts";
import { RULES, type Rule } from "../judge/rules.ts";
import type { Part } from "../script/of-blocks.ts";
import { ownParts, type Trial, trialOf } from "./trials.ts";
import { judgeWithStandIns } from "./with-stand-ins.ts";

/**
 * What judging needs besides a trial. `keep` records the experiments for replays, including those that the judge would
 * ask for if the deciding rule were removed.
 */
export type JudgingContext = {
  programs: ProjectFacts["programs"];
  blocks: Block[];
  help(program: string): Promise<Recording>;
  /** The project's files that may serve as stand-ins. */
  samples(): Promise<string[]>;
  keep?: boolean;
};

/**
 * A trial with a verdict for each command that was judged. One that was left out is in `verdicts` and not in its parts.
 */
export type JudgedTrial = { trial: Trial; verdicts: Map<Command, Verdict>; recorded: RecordedExample[] };

/** After a command has failed, later failures may follow from it. So only these rules judge the later commands. */
const PLAIN_LACKS = RULES.filter(({ name }) => ["old-bash", "missing-tool", "unsupplied"].includes(name));

/** Has the judge decide each command of a block in turn, and runs the experiments that it asks for. */
export async function judgeTrial(first: Trial, context: JudgingContext): Promise<JudgedTrial> {
  const judged: JudgedTrial = { trial: first, verdicts: new Map(), recorded: [] };
  const tryAgain = async (part: Part, replacement: Part[]): Promise<void> => {
    judged.trial = await trialOf({
      ...judged.trial,
      parts: judged.trial.parts.flatMap((one) => (one === part ? replacement : one)),
    });
  };
  const waiting = commandsToRun(first.block);
  for (let command = waiting.shift(); command; command = waiting.shift()) {
    const part = ownParts(judged.trial).find((one) => one.command === command) as Part;
    const recording = judged.trial.performed.get(part.run)?.recording;
    if (!recording) break;
    const known = { example: exampleOf(part, recording, judged, context), experiments: {} };
    const isBroken = [...judged.verdicts.values()].some(({ status }) => status === "fail");
    const runWith = (changes: Experiment): Promise<Recording> => experiment(changes, part, judged.trial, context);
    let verdict = await decide(known, isBroken ? PLAIN_LACKS : RULES, runWith);
    if (context.keep && !isBroken && judged.recorded.push(known) && verdict?.status !== "pass")
      await decide(
        known,
        RULES.filter(({ name }) => name !== verdict?.rule),
        runWith,
      );
    if (verdict?.status === "todo" && !isBroken && known.example.callsProgram) {
      const { verdict: given, supply } = await judgeWithStandIns(known.example, verdict, {
        samples: context.samples,
        run: (supply) => runWith({ supply }),
        decide: (example, supply, rules) =>
          decide({ example, experiments: {} }, rules, (asked) =>
            runWith({ ...asked, supply: [...supply, ...(asked.supply ?? [])] }),
          ),
      });
      if (supply) await tryAgain(part, [{ ...part, supply: [...supply, ...part.supply], standIns: supply }]);
      verdict = given;
    }
    if (verdict?.answers) {
      await tryAgain(part, [{ ...part, run: { ...part.run, answers: verdict.answers } }]);
      waiting.unshift(command);
    } else if (verdict) judged.verdicts.set(command, verdict);
    // The test will not have a command that is left out, so rerun the block without its effects on the later ones.
    const leavesTraces = recording.changed.length > 0 || recording.exitCode === null;
    if (isLeftOut(verdict, recording) && leavesTraces && waiting.length > 0)
      await tryAgain(part, [{ ...part, run: { kind: "run", command: ":" } }]);
  }
  return judged;
}

/** Calls the judge until it has a verdict, and runs each experiment that it asks for. */
async function decide(
  known: RecordedExample,
  rules: Rule[],
  run: (experiment: Experiment) => Promise<Recording>,
): Promise<Verdict | undefined> {
  for (let said = judge(known, rules); ; said = judge(known, rules)) {
    if (!said || !("asks" in said)) return said;
    known.experiments[JSON.stringify(said.asks)] = await run(said.asks);
  }
}

/** Whether a command that cannot be judged is left out. One that succeeds is kept, since later ones may need it. */
export function isLeftOut(verdict: Verdict | undefined, { exitCode, stubsCalled }: Recording): boolean {
  return verdict?.status === "todo" && !verdict.answers && (exitCode !== 0 || stubsCalled.length > 0);
}

async function experiment(
  { help, supply = [], ...changes }: Experiment,
  part: Part,
  trial: Trial,
  context: JudgingContext,
): Promise<Recording> {
  if (help) return context.help(help);
  const own = ownParts(trial);
  const run = { ...part.run, ...changes, command: withProgramNames(part.run.command, context.programs) };
  const performed = await trial.rerun([
    ...own.slice(0, own.indexOf(part)),
    { ...part, supply: [...part.supply, ...supply], run },
  ]);
  return ((performed.get(run) ?? trial.performed.get(part.run)) as { recording: Recording }).recording;
}

function exampleOf(
  part: Part,
  recording: Recording,
  { trial, verdicts }: JudgedTrial,
  { programs, blocks }: JudgingContext,
): Example {
  const { command, block } = part;
  const upTo = trial.parts.slice(0, trial.parts.indexOf(part) + 1);
  const calls = blocks
    .flatMap(commandsToRun)
    .flatMap((other) => (other === command ? [] : shellFacts(other.command).calls));
  const earlier = upTo.slice(0, -1).map(({ run }) => {
    const { ranProgram = false, changed = [] } = trial.performed.get(run)?.recording ?? {};
    return { command: run.command, ranProgram, changed };
  });
  const supplied = upTo.flatMap(({ supply }) => supply.filter((one) => one.kind === "write" || one.kind === "copy"));
  const given = new Set([
    ...supplied.flatMap((one) => ("path" in one ? one.path : [])),
    ...earlier.flatMap(({ changed }) => changed),
  ]);
  return {
    block: { doc: block.doc, line: block.line, heading: block.heading, lead: block.lead },
    command,
    expectation: trial.expectations.get(command) ?? {},
    recording,
    callsProgram: recording.ranProgram || callsProgram(command, programs),
    isAtTerminal: part.run.answers !== undefined,
    earlier,
    supplied,
    blanks: upTo.flatMap((one) => one.block.tree ?? []).filter((path) => !given.has(path)),
    gaps: gapsBefore(part, recording, verdicts, programs),
    otherCalls: calls.filter((call) => programCalled(call, programs)).map(({ args }) => args.map(({ value }) => value)),
    oldBashVersion: examplesBash().oldVersion,
    time: Date.now(),
  };
}

/** The unmet needs of earlier commands in the block that were not judged, and that this one may depend on. */
function gapsBefore(
  { block, command }: Part,
  { files }: Recording,
  verdicts: JudgedTrial["verdicts"],
  programs: JudgingContext["programs"],
): string[] {
  const words = shellFacts(command.command)
    .calls.flatMap(operands)
    .map(({ value }) => value);
  return block.commands.slice(0, block.commands.indexOf(command)).flatMap((other) => {
    const needs = other.skip
      ? [`what \`${shorten(firstLine(other.command), 60)}\` does, which is not run`]
      : verdicts.get(other)?.needs;
    const { calls, writes, definedVariables } = shellFacts(other.command);
    const sharesWord = [...calls.flatMap(operands), ...writes].some(
      ({ value }) => words.includes(value) && /[./]/.test(value) && !files.includes(value),
    );
    const changesShell = definedVariables.length > 0 || calls.some(({ name }) => /^(cd|source|\.|eval)$/.test(name));
    const leavesNothing = other.skip !== undefined && /install|build|synopsis|delete/.test(other.skip);
    return needs && !leavesNothing && (callsProgram(other, programs) || sharesWord || (changesShell && !other.skip))
      ? needs
      : [];
  });
}
