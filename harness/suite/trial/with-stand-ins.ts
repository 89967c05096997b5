import { comparableLines, printedText } from "../compare/output-match.ts";
import type { Recording } from "../execute/recording.ts";
import {
  complaintOf,
  type Example,
  mainCall,
  type RuleFinding,
  type Subject,
  tidy,
  traced,
} from "../judge/evidence.ts";
import type { Verdict } from "../judge/judge.ts";
import { RULES, type Rule } from "../judge/rules.ts";
import type { Script } from "../script/script.ts";
import { describeStandIn, type StandIn, standInsFor } from "../script/stand-ins.ts";

/** What it takes to try a command again with more files, and to have the judge decide that run. */
export type StandInTools = {
  samples(): Promise<string[]>;
  run(supply: Script): Promise<Recording>;
  decide(example: Example, supply: Script, rules: Rule[]): Promise<Verdict | undefined>;
};

/** The docs do not say what a command prints for a stand-in, so only these rules can fail a command that has one. */
const STAND_IN_RULES: Rule[] = [
  ...RULES.filter(({ name }) => name === "refused-flag" || name === "refused-word").map((rule) => ({
    ...rule,
    finds: (subject: Subject) => (hasWordOfStandIn(subject) ? undefined : rule.finds(subject)),
  })),
  { name: "crash", status: "fail", finds: crashOfItsOwn },
];

/**
 * Reruns a command that lacks the reader's files, with stand-ins for them. The verdict becomes a failure or stays
 * `todo`, and names the stand-ins either way. `supply` is what the test must put in place to show the failure.
 */
export async function judgeWithStandIns(
  example: Example,
  waiting: Verdict,
  { samples, run, decide }: StandInTools,
): Promise<{ verdict: Verdict; supply?: Script }> {
  const { command, recording: first } = example;
  const needs = [...(command.needs ?? []), ...(waiting.needs ?? [])].filter(
    (need) => !first.files.includes(tidy(need)),
  );
  const madeUp = /^(missing-input|unsupplied)$/.test(waiting.rule) ? standInsFor(needs) : [];
  if (madeUp.length === 0) return { verdict: waiting };

  const own = standInsFor(needs, await samples());
  const supplyOf = (some: StandIn[]): Script => some.map(({ action }) => action);
  let [standIns, recording] = [own, await run(supplyOf(own))];
  if (recording.exitCode && own.some(({ from }) => from)) {
    const second = await run(supplyOf(madeUp));
    if (second.exitCode === 0) [standIns, recording] = [madeUp, second];
  }
  const [supply, used] = [supplyOf(standIns), standIns.map(describeStandIn).join(" and ")];
  const given = { ...example, recording, expectation: { exit: 0 }, supplied: supply };
  const found = recording.exitCode === null ? undefined : await decide(given, supply, STAND_IN_RULES);
  const standIn = { used, ran: recording.exitCode === 0, supply };
  if (found) return { verdict: { ...found, standIn, evidence: `It was given ${used}. ${found.evidence}` }, supply };
  const ending = standIn.ran
    ? "it ran, and its output was not compared"
    : "it did not succeed, which may be because that is not the real input";
  return { verdict: { ...waiting, standIn, evidence: `${waiting.evidence} With ${used}, ${ending}.` } };
}

/** In `tool $(cat list.txt)`, the stand-in's text becomes an argument. If the program refuses that, the docs are not at fault. */
function hasWordOfStandIn(subject: Subject): boolean {
  return !!mainCall(subject)?.args.some((arg) => /^[\w:-]+$/.test(arg) && !subject.command.command.includes(arg));
}

/**
 * Finds a crash that a stand-in's content cannot have caused: the program never opened the file, or its own code uses
 * an undefined name.
 */
function crashOfItsOwn(subject: Subject): RuleFinding | undefined {
  const { hasCrashed, recording, supplied, command } = subject;
  if (!hasCrashed) return undefined;
  const undefinedName = comparableLines(printedText(recording))
    .map((line) => /^(?:ReferenceError: |NameError: name ')(\w+)'? is not defined/.exec(line)?.[1])
    .find(Boolean);
  const isCode = supplied.some((one) => one.kind === "copy" && /\.([cm]?[jt]sx?|py)$/.test(one.path));
  if (undefinedName && !isCode && !JSON.stringify([supplied, command.command]).includes(undefinedName))
    return { evidence: `It crashes in its own code. ${complaintOf(recording)}` };
  const { trace } = traced(subject);
  const paths = supplied.map((one) => ("path" in one ? tidy(one.path) : undefined));
  // A file that it looked for in vain, or a server, may be the cause.
  const isUnread = trace && !trace.connects && trace.missing.length + trace.listed.length === 0;
  return isUnread && paths.every((path) => path && !trace.opened.includes(path))
    ? { evidence: `It crashes before it reads any file. ${complaintOf(recording)}`.trim() }
    : undefined;
}
