import { fileShownBy } from "../../project/tutorial/examples/shown-files.ts";
import { isWildcardLine } from "../compare/line-patterns.ts";
import { comparableLines } from "../compare/output-match.ts";
import { wordChanges, wordsOf } from "../compare/resemblance.ts";
import { MOMENT } from "../compare/volatile.ts";
import { answersAlike, MADE_UP } from "./answers.ts";
import { asksForVersion, PATH, TIME_SPAN } from "./differences.ts";
import {
  hasWord,
  isFed,
  isSameResult,
  mainCall,
  type RuleFinding,
  type Subject,
  storedState,
  tidy,
  traced,
} from "./evidence.ts";
import { asksForHelp } from "./readings.ts";
import { answerTo } from "./refusal.ts";

/** Finds output that differs because the author had other stored data, and not because the program was reworded. */
export function authorsData(subject: Subject): RuleFinding | undefined {
  const { recording, command } = subject;
  const source = asksForHelp(command.command) || asksForVersion(command.command) ? undefined : dataRead(subject);
  if (!source || (recording.exitCode === 0 && isReworded(subject))) return undefined;
  const evidence = `It reads ${source}, and the output in the docs shows data that no example put there.`;
  return { needs: ["the data that the docs show"], evidence };
}

/**
 * Whether the program says the same as the docs in other words. No experiment can supply the author's records, so this
 * is decided by comparing the two texts.
 */
function isReworded(subject: Subject): boolean {
  const { expectation, recording, earlier, command } = subject;
  const withoutValues = (text = ""): string =>
    [MOMENT, TIME_SPAN, PATH, /\w*\d\w*/g].reduce((rest, kind) => rest.replace(kind, " # "), text);
  const [documented, printed] = [
    withoutValues(expectation.output),
    withoutValues(recording.stdout.trim() || recording.stderr),
  ];
  const { share, ...changes } = wordChanges(documented, printed);
  const typed = wordsOf(command.command).slice(1);
  const given = new Set([...earlier.map((one) => one.command), ...recording.files].flatMap(wordsOf));
  const shown = changes.shown.filter((word) => !typed.includes(word));
  const printsOwnRecord = changes.printed.some((word) => given.has(word) && !hasWord(command.command, word));

  // If the program has stored nothing yet, only a message that is nearly the same counts as reworded.
  if (recording.changed.length === 0 && storedState(subject).length === 0) {
    const repeatsArgument = typed.some((word) => hasWord(documented, word) && hasWord(printed, word));
    const hasNewWords = shown.length > 0 && changes.printed.length > 0;
    return hasNewWords && !printsOwnRecord && share >= (repeatsArgument ? 0.5 : 0.75);
  }
  const showsOtherRecord = shown.some((word) => !given.has(word)) || !/\p{L}/u.test(documented);
  const linesOf = (text: string): number => comparableLines(text).filter((line) => !isWildcardLine(line)).length;
  const isAlike = share >= 0.5 || wordsOf(documented).length + wordsOf(printed).length <= 2;
  return !showsOtherRecord || (isAlike && !printsOwnRecord && linesOf(documented) <= linesOf(printed));
}

/**
 * What a command reads besides the input that the docs give it. Without a trace, assume that it read any stored file.
 */
function dataRead(subject: Subject): string | undefined {
  const { command, recording, earlier, supplied, callsProgram } = subject;
  const state = storedState(subject);
  if (!callsProgram)
    return command.isImplied || state.includes(tidy(fileShownBy(command) ?? "")) ? undefined : "the test's folder";
  // A file at the repository's root, such as `test/` or `package.json`, may only share its name with the reader's.
  const namesake = supplied.find(
    (one) => one.kind === "copy" && !one.from.includes("/") && hasWord(command.command, one.path),
  );
  if (namesake && "from" in namesake && contentMatters(subject, namesake.path))
    return `the repository's own ${namesake.from}`;
  const { trace } = traced(subject);
  const kept = (trace ? [...trace.opened, ...trace.listed].filter((path) => state.includes(path)) : state)[0];
  if (kept || isFed(subject)) return kept;
  const { opened = [], missing = [], listed = [] } = trace ?? {};
  // Files that the docs' own commands made, including a git repository, are not the author's private data.
  const made = earlier.flatMap(({ changed }) => changed).concat(command.command.includes(">") ? recording.changed : []);
  const wanted = [...recording.changed, ...opened, ...missing.toReversed(), ...listed].find(
    (path) => !made.includes(path) && !(recording.files.includes(".git") && /^\.git\b|^\.$|git\w*$|\/git\//.test(path)),
  );
  return wanted && !computesAnswer(subject) ? wanted : undefined;
}

function contentMatters(subject: Subject, path: string): boolean {
  const isFolder = subject.recording.files.some((file) => file.startsWith(`${tidy(path)}/`));
  return isFolder || !isSameResult(subject, subject.run({ supply: [{ kind: "write", path, content: "" }] }));
}

/**
 * Whether the answer changes with the last argument. If so it is computed and not stored, and a file that the program
 * did not find is only a setting.
 */
function computesAnswer(subject: Subject): boolean {
  const call = mainCall(subject);
  const value = call?.args.findLast((arg) => !arg.startsWith("-")) ?? "";
  if (!call || call.exitCode || /^[a-z-]*$/.test(value) || subject.recording.changed.length > 0) return false;
  return !answersAlike(
    answerTo(subject, call, value, value),
    answerTo(subject, call, value, MADE_UP),
    value,
    subject.now,
  );
}
