import type { Block, Command } from "../../project/tutorial/block.ts";
import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { escapeRegExp } from "../../system/text/quoting.ts";
import { shorten } from "../../system/text/wording.ts";
import { comparableLines, printedText } from "../compare/output-match.ts";
import { isLikeRuns } from "../compare/volatile.ts";
import { failedCall, type ProgramCall, type Recording } from "../execute/recording.ts";
import type { RunAction, Script } from "../script/script.ts";
import type { Reading } from "./readings.ts";

/** One command of the docs, and all that the judge may know of it before any experiment. It is plain data. */
export type Example = {
  block: Pick<Block, "doc" | "line" | "heading" | "lead">;
  command: Command;
  expectation: Reading;
  recording: Recording;
  callsProgram: boolean;
  isAtTerminal: boolean;
  /** What ran before it in the same folder. */
  earlier: Pick<Recording, "command" | "ranProgram" | "changed">[];
  /** The files that were put in place for it or before it. */
  supplied: Script;
  /** The files that a folder tree names, and that are empty since the docs do not show them. */
  blanks: string[];
  /** What the commands above it lack, where they were left out and it may depend on them. */
  gaps: string[];
  /** The arguments of the other calls of a program in its doc. */
  otherCalls: string[][];
  /** The version of the bash that ran it, if that is older than 4. */
  oldBashVersion?: string;
  /** When it ran, in milliseconds since 1970. */
  time: number;
};

/** How to run the command again, from the same state. With `help`, that program is asked for its help instead. */
export type Experiment = Pick<RunAction, "watch" | "stdin" | "env" | "answers" | "timeout"> & {
  supply?: Script;
  help?: string;
};

/** An example as the rules see it. `run` gives an experiment's recording. */
export type Subject = Example & {
  isMet: boolean;
  hasCrashed: boolean;
  now: Date;
  run(experiment: Experiment): Recording;
};

/** What a rule found. `needs` completes "the example needs"; with `answers`, it is to be run at a terminal instead. */
export type RuleFinding = {
  evidence: string;
  needs?: string[];
  answers?: RunAction["answers"];
  /** A command that its test must add, since the command's own result does not show the fault. */
  check?: string;
};

/** The same command again, with the paths that its calls look for and, where there may be several, what each prints. */
export function traced({ run, command, recording, isAtTerminal }: Subject): Recording {
  if (isAtTerminal || recording.exitCode === null || shellFacts(command.command).background) return recording;
  const watch = { streams: !shellFacts(command.command).isSimple || undefined };
  const again = run({ watch: { ...watch, trace: true }, timeout: 10_000 + 20 * Math.round(recording.durationMs) });
  return again.exitCode === recording.exitCode ? again : run({ watch });
}

/** The call that matters: the first that failed, or else the last. One by path is seen only in an experiment. */
export function mainCall(subject: Subject): ProgramCall | undefined {
  const { calls } = subject.recording.calls.length > 0 || !subject.callsProgram ? subject.recording : traced(subject);
  return failedCall(calls) ?? calls.at(-1);
}

/** A call's own arguments, so none after `--`. `values` has the value of `--flag=value` too. */
export function argumentsOf(call: ProgramCall | undefined): { flags: string[]; values: string[] } {
  const all = call?.args ?? [];
  const args = all.includes("--") ? all.slice(0, all.indexOf("--")) : all;
  const isFlag = (arg: string): boolean => /^--?\w[\w.-]*(=|$)/.test(arg);
  return {
    flags: args.filter(isFlag),
    values: args.flatMap((arg) => (isFlag(arg) ? (/=(.+)/s.exec(arg)?.[1] ?? []) : arg)),
  };
}

/** Whether the docs hand the program its input: on stdin, or in a file that is there and is not the program's own. */
export function isFed(subject: Subject): boolean {
  const { command, recording } = subject;
  const [{ reads, isPiped, calls }, call] = [shellFacts(command.command), mainCall(subject)];
  const isGiven = (path: string): boolean => recording.files.includes(path) && !storedState(subject).includes(path);
  const readsPipe = isPiped && (calls[0]?.name !== call?.program || /<[<(]/.test(command.command));
  return (
    command.stdin !== undefined || reads.length > 0 || readsPipe || argumentsOf(call).values.map(tidy).some(isGiven)
  );
}

/** The files that earlier calls of a program have made or changed. */
export function storedState({ earlier }: Subject): string[] {
  return earlier.flatMap(({ ranProgram, changed }) => (ranProgram ? changed : []));
}

export function tidy(path: string): string {
  return path
    .replace(/^\.\/|\/$/g, "")
    .replace(/^.*\/mapmend-test-\w+\/home/, "~")
    .replace(/^.*\/mapmend-test-\w+\/work\//, "");
}

/** Whether an experiment ended as the example did, but for the order of lines and what differs between two plain runs. */
export function isSameResult(subject: Subject, other: Recording): boolean {
  const { recording, now } = subject;
  // The shell's messages count the lines that it has read.
  const text = (one: Recording): string => printedText(one).replace(/: line \d+:/g, ":");
  const sorted = (one: Recording): string => comparableLines(text(one)).sort().join("\n");
  const isLike = (...runs: Recording[]): boolean =>
    [text, sorted].some((of) => isLikeRuns(of(other), runs.map(of), now));
  return other.exitCode === recording.exitCode && (isLike(recording) || isLike(recording, traced(subject)));
}

/** What a command said of its failure: the start and the end of stderr or, with nothing there, of stdout. */
export function complaintLines({ stdout = "", stderr = "" }: Partial<Recording>): string[] {
  const lines = comparableLines(stderr.trim() || stdout);
  return lines.length > 8 ? [...lines.slice(0, 5), ...lines.slice(-3)] : lines;
}

/** A line that calls itself an error, as `TypeError: …` and `fatal: …` do. */
export const ERROR_LINE: RegExp = /^\W*\w*(error|exception|fatal)\b[^()]*:/i;

/** The line of a complaint that says most about why. */
export function complaintOf(recording: Recording): string {
  const lines = complaintLines(recording).filter((line) => /\p{L}{2}/u.test(line));
  const line = lines.findLast((one) => ERROR_LINE.test(one)) ?? lines[0] ?? "";
  return shorten(
    line.replace(/\S*\/mapmend-test-\w+\/(work\/|home)/g, (_, top) => (top === "home" ? "~" : "")),
    120,
  );
}

/** Whether `word` stands in `text` by itself, and not as part of a longer word or flag. */
export function hasWord(text: string, word: string): boolean {
  return word !== "" && new RegExp(`(?<![\\w-])${escapeRegExp(word)}(?![\\w-])`).test(text);
}
