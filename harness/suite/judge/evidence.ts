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
  /** Files that the docs name in a folder tree but never show, and that were therefore created empty. */
  blanks: string[];
  /** The unmet needs of earlier commands in the block that were not judged, and that this one may depend on. */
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

/**
 * What a rule found. Each of `needs` completes the sentence "The example needs …". If `answers` is set, the command is
 * to be run again at a terminal, with those answers typed in.
 */
export type RuleFinding = {
  evidence: string;
  needs?: string[];
  answers?: RunAction["answers"];
  /** A command that its test must add, since the command's own result does not show the fault. */
  check?: string;
};

/**
 * Runs the command again, tracing the paths that the program looks for. For a compound command, such as a pipeline, it
 * also records what each call prints. If tracing changes the exit code, the run is repeated without it.
 */
export function traced({ run, command, recording, isAtTerminal }: Subject): Recording {
  if (isAtTerminal || recording.exitCode === null || shellFacts(command.command).background) return recording;
  const watch = { streams: !shellFacts(command.command).isSimple || undefined };
  const again = run({ watch: { ...watch, trace: true }, timeout: 10_000 + 20 * Math.round(recording.durationMs) });
  return again.exitCode === recording.exitCode ? again : run({ watch });
}

/**
 * The call of a program to judge: the first that failed, or else the last. A call by path, such as `./bin/tool`, is not
 * recorded in the first run, so it takes an experiment to see it.
 */
export function mainCall(subject: Subject): ProgramCall | undefined {
  const { calls } = subject.recording.calls.length > 0 || !subject.callsProgram ? subject.recording : traced(subject);
  return failedCall(calls) ?? calls.at(-1);
}

/** A call's flags and values, up to any `--`. The value of `--flag=value` is among the `values` too. */
export function argumentsOf(call: ProgramCall | undefined): { flags: string[]; values: string[] } {
  const all = call?.args ?? [];
  const args = all.includes("--") ? all.slice(0, all.indexOf("--")) : all;
  const isFlag = (arg: string): boolean => /^--?\w[\w.-]*(=|$)/.test(arg);
  return {
    flags: args.filter(isFlag),
    values: args.flatMap((arg) => (isFlag(arg) ? (/=(.+)/s.exec(arg)?.[1] ?? []) : arg)),
  };
}

/** Whether the docs give the program its input: on stdin, or in an existing file that the program did not write. */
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

/**
 * Whether an experiment had the same result as the example. The order of lines is ignored, and so is anything that also
 * differs between two unchanged runs.
 */
export function isSameResult(subject: Subject, other: Recording): boolean {
  const { recording, now } = subject;
  // The shell's error messages have a line number, which changes when an experiment runs more commands first.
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

/** The line of a command's error output that best says why it failed. */
export function complaintOf(recording: Recording): string {
  const lines = complaintLines(recording).filter((line) => /\p{L}{2}/u.test(line));
  // A parser may print its usage first, and then its own name before the error.
  const line =
    lines.findLast((one) => [one, one.replace(/^\S+: /, "")].some((text) => ERROR_LINE.test(text))) ?? lines[0] ?? "";
  return shorten(
    line.replace(/\S*\/mapmend-test-\w+\/(work\/|home)/g, (_, top) => (top === "home" ? "~" : "")),
    120,
  );
}

/** Whether `word` stands in `text` by itself, and not as part of a longer word or flag. */
export function hasWord(text: string, word: string): boolean {
  return word !== "" && new RegExp(`(?<![\\w-])${escapeRegExp(word)}(?![\\w-])`).test(text);
}
