import { PLACEHOLDER } from "../../project/mentions/mention.ts";
import { looksLikeFile } from "../../project/tutorial/examples/file-names.ts";
import { wrappedHazards } from "../../project/tutorial/screening/wrapped-commands.ts";
import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { printedText } from "../compare/output-match.ts";
import type { Step } from "../execute/step.ts";
import {
  type Answer,
  answersAlike,
  bareName,
  differsWithout,
  isRefusal,
  MADE_UP,
  madeUpFor,
  maySwap,
} from "../judge/answers.ts";
import { hasWord } from "../judge/evidence.ts";
import type { Script } from "../script/script.ts";
import { standInsFor } from "../script/stand-ins.ts";
import type { Suspect } from "./suspects.ts";

/**
 * Runs a script, and returns what its last command did. With `mayAct` the command might have real effects, so it runs
 * only confined and offline, or not at all.
 */
export type RunScript = (script: Script, mayAct: boolean) => Promise<Step | undefined>;

/**
 * How the program answered a suspect. `unclear` means that it answered as it does a made-up word, but did not clearly
 * refuse either.
 */
export type Reply = { kind: "refused" | "accepted" | "unclear" | "not-asked"; step?: Step };

/** The value for any placeholder. It is a number, a word and (given a stand-in) a file, so most parsers accept it. */
const ANY_VALUE = "1";
/** A program may keep an old word only to refuse it with a message of its own. */
const RETIRED = /\b(w(as|ere)|been|is) (renamed|removed|replaced)\b|\bno longer (supported|exists|available)/i;
/** A complaint that does not quote the word may be about anything, such as a missing login, unless it says this. */
const NO_SUCH_FLAG = /\b(unknown|invalid|unrecogni[sz]ed|illegal|too many) (flag|option|argument)|^usage\b/im;
const NO_SUCH_COMMAND = /\b(unknown|invalid|unrecogni[sz]ed|no such) (sub)?command|^usage\b/im;

/**
 * Runs the program with a suspect word: first as the docs have it and, if that is unclear, with only the arguments that
 * the command requires.
 */
export async function putToProgram(suspect: Suspect, run: RunScript): Promise<Reply> {
  let reply = await ask(suspect, asWritten(suspect), run);
  // A parser may complain of another argument first.
  if (reply.kind === "unclear" && suspect.kind === "flag" && !suspect.isUnread) {
    const missed = suspect.match.command.flags.filter(({ name }) => hasWord(lastWords(reply.step), name));
    const needed = missed.flatMap(({ name, value, choices }) =>
      value === "none" ? [] : [name, choices?.[0] ?? ANY_VALUE],
    );
    const before = [...suspect.match.path, ...operandsFor(suspect, suspect.match.command.operands?.least), ...needed];
    const second = await ask(suspect, { before, after: [] }, run);
    if (second.kind !== "unclear") reply = second;
  }
  return reply;
}

/** The one run that shows what a mention does, for a word that is known to be stale. */
export function runAsWritten(suspect: Suspect, run: RunScript): Promise<Step | undefined> {
  const { before, after } = asWritten(suspect);
  return runWith(suspect, [...before, ...ownWord(suspect), ...after], run);
}

/** The arguments on either side of the suspect. */
type Around = { before: string[]; after: string[] };

async function ask(suspect: Suspect, { before, after }: Around, run: RunScript): Promise<Reply> {
  const { kind, word } = suspect;
  const answerTo = async (words: string[]): Promise<(Answer & { step: Step }) | undefined> => {
    const step = await runWith(suspect, [...before, ...words], run);
    return step && { step, exitCode: step.exitCode, text: printedText(step) };
  };
  const own = ownWord(suspect);
  const fake = own.map((one) => (kind === "flag" ? madeUpFor(one) : one.replace(/(?<=^|=)[^=]*$/, MADE_UP)));
  const [real, madeUp] = await Promise.all([
    answerTo([...own, ...after]),
    answerTo(kind === "lacking" ? operandsFor(suspect, suspect.match.lacks) : [...fake, ...after]),
  ]);
  if (!real || !madeUp) return { kind: "not-asked" };
  const reply = (said: Reply["kind"]): Reply => ({ kind: said, step: real.step });
  if (kind === "lacking") return reply(real.exitCode && differsWithout(real, madeUp, "") ? "refused" : "accepted");
  const isRetired = !!real.exitCode && real.text.split("\n").some((line) => hasWord(line, word) && RETIRED.test(line));
  if (isRetired) return reply("refused");
  if (!answersAlike(real, madeUp, word)) return reply("accepted");
  const isQuoted = madeUp.text.includes(bareName(madeUpFor(word)));
  if (real.exitCode === null) return reply("unclear");
  // A program may answer a missing subcommand as it answers an unknown one, so leaving the word out shows nothing.
  if (kind === "command" && suspect.isUnread)
    return reply(isQuoted && NO_SUCH_COMMAND.test(real.text.replace(/^usage/gim, "")) ? "refused" : "accepted");
  if (kind === "command") {
    const { commands } = suspect.match.command;
    const isHelp = 2 * commands.filter(({ name }) => hasWord(real.text, name)).length > Math.max(2, commands.length);
    return reply((real.exitCode && isQuoted) || isHelp || NO_SUCH_COMMAND.test(real.text) ? "refused" : "unclear");
  }
  if (!real.exitCode && !isQuoted) return reply("unclear");
  // A program that ignores a flag may ignore its value too. So the answer must also change when both are removed.
  const mayBeValue = kind === "flag" && !own[0]?.includes("=") && /^[^-]/.test(after[0] ?? "");
  const others = [...before, ...after].slice(suspect.match.path.length);
  for (const rest of mayBeValue ? [after, after.slice(1)] : [after]) {
    const without = await answerTo(rest);
    // Two failures that name neither the word nor the usage may differ by chance.
    const mayBeAboutWord = isQuoted || without?.exitCode !== real.exitCode || NO_SUCH_FLAG.test(real.text);
    if (!without || !mayBeAboutWord || !isRefusal(word, { real, madeUp, without }, others)) return reply("unclear");
  }
  return reply("refused");
}

/**
 * The suspect's argument, which may have a flag or a value attached. Of a cluster of flags, only the unknown one
 * counts.
 */
function ownWord({ kind, word, at, mention }: Suspect): string[] {
  const value = mention.args[at]?.value ?? "";
  return kind === "lacking" ? [] : [kind === "flag" && !value.startsWith(`${word}=`) ? word : value];
}

/** The mention with a value for each placeholder, and without its other suspects, which would be refused first. */
function asWritten(suspect: Suspect): Around {
  const { mention, match, at, kind } = suspect;
  const others = match.unknown
    .filter((one) => one.at !== at && one.kind === "flag" && !one.isUnread)
    .map((one) => one.at);
  const words = mention.args.map(({ value, dynamic }, index) => {
    const { choices } =
      match.command.flags.find(({ spellings }) => spellings.includes(mention.args[index - 1]?.value ?? "")) ?? {};
    const isOpen = (dynamic && !value.startsWith("-")) || value === PLACEHOLDER;
    return others.includes(index)
      ? []
      : [isOpen ? (choices?.[0] ?? ANY_VALUE) : value.replaceAll(PLACEHOLDER, ANY_VALUE)];
  });
  const filled = kind === "flag" || suspect.flag ? operandsFor(suspect, match.lacks) : [];
  return { before: words.slice(0, at).flat(), after: [...words.slice(at + 1).flat(), ...filled] };
}

function operandsFor({ match: { command } }: Suspect, amount = 0): string[] {
  const { least, choices } = command.operands ?? {};
  return Array.from({ length: amount }, (_, index) => (index === 0 && amount === least && choices?.[0]) || ANY_VALUE);
}

async function runWith({ mention }: Suspect, words: string[], run: RunScript): Promise<Step | undefined> {
  const files = words
    .map((one) => one.replace(/^--?[\w-]+=/, ""))
    .filter((one) => one === ANY_VALUE || looksLikeFile(one));
  const command = [mention.program, ...words].map(shellQuote).join(" ");
  const script: Script = [...standInsFor(files).map(({ action }) => action), { kind: "run", command }];
  // An example may run unconfined, since its test runs it anyway. That does not hold if a flag such as `--dry-run` was
  // removed, or if it starts a tool that its trial would replace with a stub.
  const isHarmless =
    mention.isExample &&
    mention.args.every(({ value }) => maySwap(value) || words.includes(value)) &&
    wrappedHazards(shellFacts(command), ".", { [mention.program]: "" }).length === 0;
  return (await run(script, true)) ?? (isHarmless ? run(script, false) : undefined);
}

function lastWords(step: Step | undefined): string {
  return step?.exitCode ? step.stderr.replace(/^usage:.*(\n +.*)*/gim, "") : "";
}
