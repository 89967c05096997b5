import { hazardOf } from "../../project/tutorial/screening/hazards.ts";
import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { withoutQuoted } from "../../project/tutorial/shell/shell-syntax.ts";
import { typoCount } from "../../system/text/nearest.ts";
import { printedText } from "../compare/output-match.ts";
import { resembles, wordsOf } from "../compare/resemblance.ts";
import type { ProgramCall } from "../execute/recording.ts";
import { isLongRunning } from "../script/of-blocks.ts";
import {
  type Answer,
  answersAlike,
  bareName,
  differsWithout,
  isRefusal,
  MADE_UP,
  madeUpFor,
  maySwap,
} from "./answers.ts";
import {
  argumentsOf,
  complaintLines,
  hasWord,
  isSameResult,
  mainCall,
  type RuleFinding,
  type Subject,
  tidy,
  traced,
} from "./evidence.ts";
import { asksForHelp } from "./readings.ts";

const MOST_WORDS_TRIED = 3;
const MOST_RIVALS = 5;

export function refusedFlag(subject: Subject): RuleFinding | undefined {
  const call = suspectCall(subject);
  if (!call) return undefined;
  const said = complaintLines(subject.recording)
    .filter((line) => !/^usage/i.test(line))
    .join("\n");
  const isNamed = (flag: string): boolean => ["--", "-", ""].some((dashes) => hasWord(said, dashes + bareName(flag)));
  const { stdout } = subject.recording;
  const hasFailed = (): boolean => !!call.exitCode || !stdout.trim() || resembles(helpOf(subject, call), stdout);
  const mayBeUnknown = (flag: string): boolean =>
    isNamed(flag) || (hasFailed() && !hasWord(helpOf(subject, call), flag.replace(/=.*/s, "")));
  const isRefused = (flag: string): boolean => {
    if (!isTakenForMadeUp(subject, call, flag)) return false;
    const answer = (to?: string): Answer => answerTo(subject, call, flag, to);
    const answers = { real: answer(flag), madeUp: answer(madeUpFor(flag)), without: answer() };
    const others = call.args.filter((arg) => arg !== flag);
    if (isRefusal(flag, answers, others, subject.now)) return true;
    // With only the flag gone, a parser may take its value for one operand too many, and complain in the same words.
    const value = call.args[call.args.indexOf(flag) + 1] ?? "-";
    if (!call.exitCode || value.startsWith("-") || !answers.madeUp.text.includes(madeUpFor(flag))) return false;
    const without = answerTo(subject, call, flag, undefined, true);
    return differsWithout(answers.real, without, `${flag} ${value}`, others);
  };
  const flags = argumentsOf(call).flags.filter((flag) => maySwap(flag) && !asksForHelp(`x ${flag}`));
  const flag = [...new Set([...flags.filter(isNamed), ...flags.filter(mayBeUnknown)])]
    .slice(0, MOST_WORDS_TRIED)
    .find(isRefused);
  return flag
    ? {
        evidence: `The program responds to ${flag} just as it does to the made-up flag ${madeUpFor(flag)}, and differently when the flag is left out.`,
      }
    : undefined;
}

/**
 * Finds a mistyped flag that the program ignores, as many parsers do with unknown flags. The only sign is that a flag
 * in the help, one typo away, gives a different result.
 */
export function ignoredFlag(subject: Subject): RuleFinding | undefined {
  const call = shellFacts(subject.command.command).background ? undefined : mainCall(subject);
  const flags = argumentsOf(call).flags.filter((flag) => /^--[\w-]{4,}$/.test(flag) && maySwap(flag));
  const listed: string[] = (call && flags.length > 0 && helpOf(subject, call).match(/--[\w-]+/g)) || [];
  for (const flag of flags.filter((one) => !listed.includes(one))) {
    const meant = listed.find((one) => typoCount(one, flag) === 1);
    if (!call || !meant || !isTakenForMadeUp(subject, call, flag)) continue;
    if (!isSameResult(subject, subject.run({ watch: { swap: [flag, meant] } })))
      return {
        evidence: `The program ignores ${flag}, as it does a made-up flag. Its help lists ${meant}, which gives a different result.`,
      };
  }
  return undefined;
}

/**
 * Finds a subcommand or a choice that the program refuses. That counts only if the program knows a fixed set of such
 * words. One that it looks up, such as a record's name, may simply be missing here.
 */
export function refusedWord(subject: Subject): RuleFinding | undefined {
  const call = suspectCall(subject);
  if (!call) return undefined;
  const words = argumentsOf(call).values.filter((word) => /^[a-z][a-z\d:_-]+$/.test(word));
  for (const word of call.exitCode ? words.slice(0, MOST_WORDS_TRIED) : words.filter((one) => one === call.args[0])) {
    const isListed = (): boolean => hasWord(helpOf(subject, call), word);
    if (
      subject.recording.files.includes(word) ||
      (!call.exitCode && isListed()) ||
      !isTakenForMadeUp(subject, call, word)
    )
      continue;
    const [real, madeUp] = [answerTo(subject, call, word, word), answerTo(subject, call, word, MADE_UP)];
    // If an unknown value silently means the default, a valid choice may give the same result as the made-up word.
    if (word !== call.args[0] && isListed() && !madeUp.text.includes(MADE_UP)) continue;
    // The word may be one that the reader defines, in settings that the page shows without naming their file.
    const isInSettings = new RegExp(`"${word}"|^\\s*${word} *[=:]`, "m").test(subject.block.lead ?? "");
    if (isInSettings && traced(subject).trace?.missing.length) continue;
    if (isPlaceholder(subject, call, word) || (hasWord(madeUp.text, word) && !madeUp.text.includes(MADE_UP))) continue;
    const alike = `The program responds to ${word} just as it does to the made-up word ${MADE_UP}`;
    const rival = rivalsOf(subject, call, word).find((other) => {
      const answer = answerTo(subject, call, word, other);
      // If both runs fail and the error does not quote the word, they may differ only in which check failed first.
      const mayBeAboutWord = !answer.exitCode || madeUp.text.includes(MADE_UP) || !looksUp(subject);
      return answer.exitCode !== null && !answersAlike(answer, madeUp, other, subject.now) && mayBeAboutWord;
    });
    if (rival && (call.exitCode || isComplaint(subject, call, real)))
      return { evidence: `${alike}, but differently to ${rival}.` };
    // A word after the first may be a record's name, which a program echoes when it does not find the record.
    const others = word === call.args[0] ? call.args.slice(1) : [word];
    // Removing one of several words shifts the others, which changes any answer. So the error must quote the word.
    const isAboutWord = madeUp.text.includes(MADE_UP) || call.args.length === 1;
    if (
      call.exitCode &&
      !looksUp(subject) &&
      isAboutWord &&
      differsWithout(real, answerTo(subject, call, word, undefined), word, others)
    )
      return {
        evidence: `${alike}, but differently when the word is left out. It reads no file, so missing data is not the cause.`,
      };
  }
  return undefined;
}

/**
 * Finds a value that fails just as a made-up word does: a placeholder, or the name of something that only the author
 * has.
 */
export function unknownName(subject: Subject): RuleFinding | undefined {
  const call = mainCall(subject);
  if (!call?.exitCode || subject.isMet) return undefined;
  const said = complaintLines(subject.recording).join("\n");
  for (const word of argumentsOf(call)
    .values.filter((one) => /^\S+$/.test(one) && call.args.includes(one))
    .reverse()) {
    const isOwn = isPlaceholder(subject, call, word);
    if (
      (!isOwn && !hasWord(said, word)) ||
      subject.recording.files.includes(tidy(word)) ||
      !isTakenForMadeUp(subject, call, word)
    )
      continue;
    // A number can be a record's id only if the program reads files or a server.
    if (/^\d+$/.test(word) && !looksUp(subject)) continue;
    // A crash that has nothing to do with the word is the same with any word.
    if (!answerTo(subject, call, word, MADE_UP).text.includes(MADE_UP) && (!isOwn || subject.hasCrashed)) continue;
    const named = subject.command.needs?.includes(word) ? word : `something named "${word}"`;
    const need = isOwn ? `a value in place of ${word}` : named;
    return {
      needs: [need],
      evidence: `The program responds to ${word} just as it does to the made-up word ${MADE_UP}, and mapmend found no other word that works.`,
    };
  }
  return undefined;
}

/**
 * The call in which a word may have been refused: one that failed, or one that exited with 0 but only printed something
 * and changed no file.
 */
function suspectCall(subject: Subject): ProgramCall | undefined {
  const { recording, command, hasCrashed } = subject;
  const call = command.exit === undefined && !shellFacts(command.command).background ? mainCall(subject) : undefined;
  const isIdle = recording.changed.length === 0 && printedText(recording) !== "" && !hasCrashed;
  return call?.exitCode || isIdle ? call : undefined;
}

/**
 * Whether an answer with exit code 0 is really a refusal: it is only on stderr, it resembles the help, or it quotes the
 * word in a program whose help lists subcommands.
 */
function isComplaint(subject: Subject, call: ProgramCall, real: Answer): boolean {
  const { stdout } = subject.recording;
  const help = helpOf(subject, call);
  const listsCommands = subject.otherCalls.some(([verb = ""]) => /^[a-z]/.test(verb) && hasWord(help, verb));
  return !stdout.trim() || resembles(help, real.text) || (listsCommands && hasWord(real.text, call.args[0] ?? ""));
}

/** Whether the program may look things up in a file or on a server. Without a trace, assume that it may. */
function looksUp(subject: Subject): boolean {
  const { trace } = traced(subject);
  return !trace || trace.connects || trace.missing.length + trace.opened.length > 0;
}

function isTakenForMadeUp(subject: Subject, call: ProgramCall, word: string): boolean {
  const madeUp = answerTo(subject, call, word, madeUpFor(word));
  return answersAlike(answerTo(subject, call, word, word), madeUp, word, subject.now);
}

/** What the call does with `to` in place of `word`, or without it. `dropsValue` removes the next word too. */
export function answerTo(
  subject: Subject,
  call: ProgramCall,
  word: string,
  to: string | undefined,
  dropsValue?: true,
): Answer {
  const streams = !shellFacts(subject.command.command).isSimple || undefined;
  const timeout = 5000 + 10 * Math.round(subject.recording.durationMs);
  const swapped = (): Subject["recording"] =>
    subject.run({ watch: { swap: [word, to], dropsValue, streams }, timeout });
  const recording = to !== word ? swapped() : streams ? traced(subject) : subject.recording;
  const own = streams ? recording.calls.find(({ args }) => args.join() === call.args.join()) : undefined;
  const { exitCode = null, stdout = "", stderr = "" } = own ?? recording;
  return { exitCode, text: `${stderr}\n${stdout}`.trim() };
}

/**
 * Rivals are words that the program may accept in place of this one. They come from the doc's other calls, the
 * program's error message and its help.
 */
function rivalsOf(subject: Subject, call: ProgramCall, word: string): string[] {
  const apart = (args: string[]): string[] => args.flatMap((arg) => (arg.startsWith("-") ? arg.split("=", 2) : arg));
  const at = apart(call.args).indexOf(word);
  const before = apart(call.args)[at - 1];
  const inSamePlace = subject.otherCalls
    .map(apart)
    .flatMap((args) => args.filter((_, index) => args[index - 1] === before));
  // Skip words from earlier commands. They may name records that those added, and so are no sign of a fixed set.
  const added = at === 0 ? [] : subject.earlier.flatMap(({ command }) => wordsOf(command));
  const listed = at === 0 ? (helpOf(subject, call).match(/(?<=^ {2,})[a-z][\w-]+/gm) ?? []) : [];
  const said =
    complaintLines(subject.recording)
      .join("\n")
      .match(/[a-z][\w-]+(?=\W{0,2}(,|\|| or\b| and\b))|(?<=(,|\|| or| and) ?\W?)[a-z][\w-]+/g) ?? [];
  // A rival is really run, so it must pass the screening that the docs' own commands pass.
  const mayBeHazard = (one: string): boolean =>
    !!hazardOf(shellFacts(`${call.program} ${one}`), ".", { [call.program]: "" }) || isLongRunning(`x ${one}`);
  const all = [...new Set([...inSamePlace.slice(0, 2), ...listed.slice(0, 2), ...said, ...inSamePlace])];
  return all
    .filter((one) => /^[a-z][\w:-]*$/.test(one) && ![...call.args, ...added].includes(one) && !mayBeHazard(one))
    .slice(0, MOST_RIVALS);
}

/** Whether a word stands for something of the reader's, so that nobody would type it as it is. */
function isPlaceholder(subject: Subject, call: ProgramCall, word: string): boolean {
  const usage = `${helpOf(subject, call)}\n${printedText(subject.recording)}`;
  const isCapitals = /^[A-Z][A-Z\d_-]*$/.test(word) && hasWord(withoutQuoted(subject.command.command), word);
  const isOwn = /^(my|your|some)[-_A-Z.]|^[xX]{3,}$|^(foo|bar|baz)$/.test(word);
  const isMetavariable = /[a-z]/.test(word) && (usage.includes(`<${word}`) || hasWord(usage, word.toUpperCase()));
  return isCapitals || isOwn || isMetavariable;
}

function helpOf({ run }: Subject, { program }: ProgramCall): string {
  return printedText(run({ help: program }));
}
