import type { Block, Command } from "../../project/tutorial/block.ts";
import { directiveLine } from "../../project/tutorial/directives.ts";
import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { dedent } from "../../system/text/indent.ts";
import { firstLine, shorten } from "../../system/text/wording.ts";
import { comparesOutput, unmetExpectation } from "../compare/expectation.ts";
import { hasNotation } from "../compare/line-patterns.ts";
import type { Performed } from "../execute/execute.ts";
import { failedCall, type Recording } from "../execute/recording.ts";
import { complaintLines } from "../judge/evidence.ts";
import type { Verdict } from "../judge/judge.ts";
import type { Reading } from "../judge/readings.ts";
import { plainResult } from "../runner/plain-result.ts";
import type { TestRun } from "../runner/result.ts";
import { type Part, partsOf, scriptOf } from "../script/of-blocks.ts";
import type { Action, PlainTest, RunAction, Script } from "../script/script.ts";
import { actionsOf } from "../testkit/notes.ts";
import { testName } from "../write/test-name.ts";
import { isLeftOut, type JudgedTrial } from "./judge-trial.ts";
import type { TrialRequest, TriedBlock } from "./protocol.ts";
import { ownParts, type Trial } from "./trials.ts";

const NEVER_CALLED: Verdict = {
  ...{ rule: "never-called", status: "todo", needs: ["a call of the program"] },
  evidence: "No command of the block started the program.",
};

export function statusOf(judged: JudgedTrial): Verdict["status"] {
  return decisive(judged)[1].status;
}

/**
 * Makes a judged block's test, which runs the `arranged` blocks first, and gives it the result that the trial showed.
 */
export function concludeTrial(judged: JudgedTrial, arranged: Block[], { blocks, programs }: TrialRequest): TriedBlock {
  const { trial, verdicts } = judged;
  const { block } = trial;
  const [command, verdict] = decisive(judged);
  const isTodo = verdict.status === "todo";
  const parts = partsOf([...arranged, block], programs).map(
    (part): Part => ({
      ...part,
      supply:
        ownParts(trial)
          .find((one) => one.command === part.command)
          ?.standIns?.concat(part.supply) ?? part.supply,
    }),
  );
  const script: Script = scriptOf(parts).filter(({ kind }) => kind === "exclusive");
  const performed: Performed[] = [];
  for (const [index, part] of parts.entries()) {
    const [own, done] = [verdicts.get(part.command), performedIn(trial, part.command)];
    const run = part.block === block ? checkedRun(part, done, own, judged) : part.run;
    const isKept = !done || isKeptInTest(done, own, isTodo);
    const [first, ...rest] = [
      ...part.supply,
      ...(isKept ? [{ ...run, timeout: undefined, watch: undefined, stubs: undefined }] : []),
      ...(own?.check ? [{ kind: "run" as const, command: own.check, expect: { exit: 0 } }] : []),
    ];
    if (first) script.push({ ...first, paragraph: paragraphFor(part, parts[index - 1], block) }, ...rest);
    if (done && isKept) performed.push({ ...done, action: run, recording: asTestSeesIt(done.recording, run) });
  }
  const lacks = [...verdicts].flatMap(([one, { needs }]) => (needs ? [{ command: one.command, needs }] : []));
  const test: PlainTest = {
    name: testName(block, blocks, programs),
    citations: [dedent(block.text)],
    needs: isTodo ? [...new Set([...(verdict.needs ?? []), ...lacks.flatMap(({ needs }) => needs)])] : undefined,
    leftOut: !isTodo && lacks.length > 0 ? lacks : undefined,
    script,
  };
  const run = plainResult(test, { performed, error: verdict.check && verdict.evidence });
  const hanging = [...trial.performed.values()].flatMap(({ hangKey }) => hangKey ?? []);
  const isCompared = verdict.rule === "result-compared";
  const actions = isTodo ? whatWorks(parts, judged) : run.actions;
  return { test, run: { ...run, actions, isCompared, verdict: summaryOf(trial, command, verdict) }, hanging };
}

/** The commands of a `todo` block that succeed, by themselves or with stand-ins. Slips can be derived from them. */
function whatWorks(parts: Part[], { trial, verdicts }: JudgedTrial): Script {
  const working = parts.flatMap((part): Part[] => {
    const [standIn, done] = [verdicts.get(part.command)?.standIn, performedIn(trial, part.command)];
    if (standIn?.ran) return [{ ...part, supply: [...part.supply, ...standIn.supply] }];
    const succeeds =
      done?.recording.exitCode === 0 && done.action.command !== ":" && done.recording.stubsCalled.length === 0;
    return succeeds ? [part] : [];
  });
  return actionsOf(scriptOf(working));
}

/**
 * Whether a command goes into the test. One that was left out of the trial goes only into a `todo` test, for whoever
 * supplies the input. Any other goes in unless it called a stub, since tests have no stubs.
 */
function isKeptInTest({ action, recording }: Performed, verdict: Verdict | undefined, isTodo: boolean): boolean {
  return isLeftOut(verdict, recording) || action.command === ":" ? isTodo : recording.stubsCalled.length === 0;
}

/**
 * The label of the paragraph that a command starts in the test, if it starts one. Each of the block's own commands
 * starts one with no label, and each earlier block starts one with its heading.
 */
function paragraphFor({ block }: Part, previous: Part | undefined, own: Block): string | undefined {
  if (block === own) return "";
  const heading = block.heading ? JSON.stringify(firstLine(block.heading)) : "an earlier block";
  return previous?.block === block ? undefined : `From ${heading}`;
}

function summaryOf(trial: Trial, command: Command | undefined, verdict: Verdict): TestRun["verdict"] {
  if (!command) return { rule: verdict.rule, evidence: verdict.evidence };
  const [expected = {}, recording] = [trial.expectations.get(command), performedIn(trial, command)?.recording];
  const showsDifference = verdict.status === "todo" && expected.output !== undefined && recording?.exitCode === 0;
  return {
    rule: verdict.rule,
    evidence: `\`${shorten(firstLine(command.command), 60)}\`: ${verdict.evidence}`,
    difference: showsDifference ? unmetExpectation(expected, recording) : undefined,
    mend: mendFor(trial.block, command, verdict),
    standIn: verdict.standIn && { used: verdict.standIn.used, ran: verdict.standIn.ran },
  };
}

function performedIn({ parts, performed }: Trial, command: Command): Performed | undefined {
  return performed.get(parts.find((part) => part.command === command)?.run as Action);
}

/**
 * The command whose verdict becomes the block's. A failure comes first. A pass needs a call of the program, and a
 * documented output that could not be checked outweighs a pass by exit code alone.
 */
function decisive({ trial, verdicts }: JudgedTrial): [Command | undefined, Verdict] {
  const recordingOf = (command: Command): Recording | undefined => performedIn(trial, command)?.recording;
  const isCall = (command: Command): boolean =>
    !!recordingOf(command)?.ranProgram || shellFacts(command.command).background;
  const all = [...verdicts];
  const firstCall = trial.block.directives?.includes("run")
    ? 0
    : all.findIndex(([command, { status }]) => status === "pass" && isCall(command));
  const passes = firstCall < 0 ? [] : all.slice(firstCall).filter(([, { status }]) => status === "pass");
  const todos = all.filter(([, { status }]) => status === "todo");
  const unchecked = todos.filter(
    ([command]) =>
      comparesOutput(trial.expectations.get(command) ?? { output: command.output }) && command.output !== undefined,
  );
  return (
    all.find(([, { status }]) => status === "fail") ??
    unchecked.find(([command]) => isCall(command) && recordingOf(command)?.exitCode === 0) ??
    passes.find(([, { rule }]) => rule === "result-compared") ??
    unchecked[0] ??
    passes[0] ??
    todos[0] ?? [undefined, NEVER_CALLED]
  );
}

/**
 * The command, with what its test asserts. If it was judged to fail although its exit code and output look right, the
 * test also asserts that every call succeeds, or that the error message is absent.
 */
function checkedRun(
  { command, run }: Part,
  done: Performed | undefined,
  verdict: Verdict | undefined,
  judged: JudgedTrial,
): RunAction {
  // The docs show the result for the reader's files, so a command that runs on stand-ins only has to succeed.
  const isOnStandIn = verdict?.standIn && verdict.status === "fail";
  const reading: Reading = (isOnStandIn ? undefined : judged.trial.expectations.get(command)) ?? { exit: 0 };
  const { isUnsure: _, notation, ...expected } = reading;
  const isNamed =
    notation !== "plain" ||
    expected.output?.split("\n").some((line) => hasNotation(line) && !/^\\[dS]\S* \(re\)$/.test(line));
  const expect = { ...expected, notation: isNamed ? notation : undefined };
  const checked = { ...run, answers: done?.action.answers, expect };
  if (verdict?.status === "todo" && statusOf(judged) !== "todo") return { ...checked, expect: undefined };
  if (verdict?.status !== "fail" || verdict.check || !done || unmetExpectation(expect, done.recording)) return checked;
  if (done.recording.calls.some(({ exitCode }) => exitCode && exitCode !== done.recording.exitCode))
    return { ...checked, everyCall: true };
  return {
    ...checked,
    expect: { ...expect, without: complaintLines(done.recording).find((line) => !line.includes("/")) ?? "..." },
  };
}

/** With `everyCall`, a call that fails within a command fails that command. */
function asTestSeesIt(recording: Recording, { everyCall }: RunAction): Recording {
  const failed = everyCall && recording.exitCode === 0 ? failedCall(recording.calls) : undefined;
  return failed ? { ...recording, exitCode: failed.exitCode ?? 1, failedUpstream: true } : recording;
}

/** Advice on the directive that would overrule this verdict, if the verdict rests on a guess. */
function mendFor({ doc, line }: Block, command: Command, { rule, status }: Verdict): string | undefined {
  const offer = (condition: string, directive: string, at = line): string =>
    `If ${condition}, put ${directiveLine(doc, directive)} above the code block at line ${at}.`;
  if (status === "pass") return undefined;
  if (rule === "unsure-output")
    return `${offer("it is output", "output", command.guessedAt)} If it is not, put not-output there.`;
  if (rule === "output-differs" && command.guessedAt)
    return offer("that text is not the command's result", "not-output", command.guessedAt);
  if (rule === "unexplained-exit") return offer("it is meant to fail with exit code N", "exit N");
  return /^(machine|authors-data|layout)$/.test(rule)
    ? offer("its output is not the same for every reader", "varies")
    : undefined;
}
