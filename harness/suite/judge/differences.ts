import { isForeign } from "../../project/config/translations.ts";
import { INTERPRETERS, LOCAL_TOOLS } from "../../project/tutorial/shell/known-commands.ts";
import { operands, shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { linesNotPrinted } from "../compare/excerpt-match.ts";
import { comparableLines, matchesOutput, printedText } from "../compare/output-match.ts";
import { wordChanges } from "../compare/resemblance.ts";
import { isNow, MOMENT, withWildcards } from "../compare/volatile.ts";
import { hasWord, isFed, isSameResult, type RuleFinding, type Subject, traced } from "./evidence.ts";

export const TIME_SPAN: RegExp = /\b(\d[\d.]* ?[a-zµ]{1,2}\b ?)+|(\b(\d+|an?|a few) )?\b\w+ ago\b|\bjust now\b/g;
export const PATH: RegExp = /(?<![\w/<:])(~|\.\.\.|[A-Z]:)?([/\\][\w.@+-]+){2,}\/?/g;
const VERSION = /\bv?\d+\.\d+\.\d+[\w.+-]*/g;
const CONDITION =
  /\b(if|when|once|with|after|assum\w+)\b[^.:]*\b(true|false|set|\w+abled|config\w*|on|off)\b(?! (the|a|your)\b)/i;
const A_YEAR = 366 * 86_400_000;

/**
 * Finds output that matches once the docs' remarks and placeholders are ignored. The author may have added those, or
 * the program may once have printed them. A run cannot tell which.
 */
export function annotated({ expectation, recording }: Subject): RuleFinding | undefined {
  const { output = "", excerpt } = expectation;
  const bare = output.replace(/(?<=\S) +(#+|\/\/|<-+|←) .*$/gm, "").replace(/^\W*\.{3}\W*$/gm, "...");
  // In help text the program itself prints `<file>`, so it is no placeholder there.
  const open = excerpt ? bare : bare.replace(/(?<=\w.*)(?<![^\s=:/("'])(<[a-z][\w -]*>(?!.*<\/)|[xX]{4,}\b)/gi, "...");
  return [bare, open].some((text) => text !== output && matchesOutput(text, recording, expectation))
    ? {
        needs: ["`...` in place of its remarks and placeholders"],
        evidence: "The output matches, except for what look like remarks or placeholders in the docs.",
      }
    : undefined;
}

export function translated({ block, expectation, recording }: Subject): RuleFinding | undefined {
  const isWorded = wordChanges(expectation.output ?? "", printedText(recording)).shown.some((word) =>
    /\p{L}/u.test(word),
  );
  return isForeign(block.doc) && isWorded
    ? {
        needs: ["the program in the page's language"],
        evidence: "The page is a translation. The output that it shows may have been translated too.",
      }
    : undefined;
}

/** Tables and wrapped text follow the width of the author's terminal, and authors lay out JSON by hand. */
export function laidOut({ expectation, recording }: Subject): RuleFinding | undefined {
  const bare = (text = ""): string => text.replace(/\s+/g, "").replace(/([^\p{L}\p{N}])\1+/gu, "$1");
  const isSame = [recording.stdout, printedText(recording)].some((text) => bare(text) === bare(expectation.output));
  const hasLines = /\n/.test(`${expectation.output}${recording.stdout.trim()}`);
  return isSame && hasLines
    ? {
        needs: ["the author's line breaks and spacing"],
        evidence: "The output differs from the docs only in line breaks, spaces or the length of ruled lines.",
      }
    : undefined;
}

/** The output differs only in values that come from the author's machine or clock. */
export function ofMachine(subject: Subject): RuleFinding | undefined {
  const { expectation, recording, command, now } = subject;
  const [documented = "", printed] = [expectation.output, printedText(recording)];
  const differsOnlyIn = (...kinds: RegExp[]): boolean =>
    matchesOutput(
      kinds.reduce((text, kind) => text.replace(kind, "..."), documented),
      recording,
      expectation,
    ) && kinds.some((kind) => printed.search(kind) >= 0);
  const found = (what: string): RuleFinding => ({
    needs: [`the author's ${what}`],
    evidence: `The output differs from the docs only where it depends on the ${what}.`,
  });
  const isGiven = (kind: RegExp): boolean => isFed(subject) || command.command.search(kind) >= 0;
  if (differsOnlyIn(PATH) && !isGiven(PATH)) return found("folders");
  // A list of installed versions may also have other rows than the author's, not only other numbers.
  const untrue = linesNotPrinted(comparableLines(documented), comparableLines(printed));
  const listsVersions =
    untrue.length > 1 && untrue.every((line) => /\d\.\d/.test(line)) && printed.search(VERSION) >= 0;
  const namesProgram = untrue.every((line) => recording.calls.some(({ program }) => line.startsWith(`${program} `)));
  const isOwnVersion = asksForVersion(command.command) || namesProgram;
  if ((differsOnlyIn(VERSION) || listsVersions) && !isGiven(VERSION) && !isOwnVersion)
    return found("versions of other software");
  const source = machineInput(subject);
  if (source)
    return {
      needs: [`the author's ${source}`],
      evidence: `Its input, the ${source}, comes from the machine, so the author may have had different input.`,
    };
  const isUnordered = (): boolean =>
    !!traced(subject).trace?.listed.length || traced(subject).stdout !== recording.stdout;
  if (matchesOutput(documented, recording, { anyOrder: true }) && isUnordered()) return found("order of files or jobs");
  // In output that shows the current time, ids and spans of time such as "3m" are taken to change with the clock too.
  const isRecent = (moment: string): boolean =>
    Math.abs(Date.parse(moment) - now.getTime()) < A_YEAR || isNow(moment, now);
  if (printed.match(MOMENT)?.some(isRecent) && differsOnlyIn(MOMENT, TIME_SPAN, /\w*\d\w*/g)) return found("clock");
  if (/\bago\b/.test(documented) && differsOnlyIn(MOMENT, TIME_SPAN)) return found("clock");
  // Run it in a time zone where the date is now different. At any hour, that is so in one of these two.
  const elsewhere = subject.run({ env: { ...command.env, TZ: now.getUTCHours() < 11 ? "Etc/GMT+12" : "Etc/GMT-14" } });
  const fixedPart = withWildcards(documented, [printed, printedText(elsewhere)], now);
  const followsClock = matchesOutput(fixedPart, recording, { excerpt: expectation.excerpt }) || differsOnlyIn(MOMENT);
  return followsClock && !isSameResult(subject, elsewhere) ? found("clock or time zone") : undefined;
}

export function asksForVersion(command: string): boolean {
  return /\s(-*version|-v)$/i.test(command);
}

/**
 * Input that comes from this machine, and so differs from the author's: a system file, or a pipe from a tool such as
 * `ps`.
 */
function machineInput(subject: Subject): string | undefined {
  const { calls, isPiped } = shellFacts(subject.command.command);
  const path = calls.flatMap(operands).find(({ value }) => /^\/(etc|proc|usr|var)\b/.test(value))?.value;
  const [{ name = "" } = {}] = calls;
  const isOtherTool =
    isPiped &&
    !LOCAL_TOOLS.has(name) &&
    !INTERPRETERS.has(name) &&
    !subject.recording.calls.some(({ program }) => program === name);
  const isDefined = name.includes("/") || subject.earlier.some(({ command }) => hasWord(command, name));
  return isOtherTool && !isDefined ? `output of ${name}` : path && name !== "echo" ? `file ${path}` : undefined;
}

/** The prose says that the example holds under a setting or a variable, and the block does not set it. */
export function statedCondition(subject: Subject): RuleFinding | undefined {
  const { block, earlier, command } = subject;
  const [prose, script] = [
    `${block.heading ?? ""}\n${block.lead ?? ""}`,
    [...earlier, command].map((one) => one.command).join("\n"),
  ];
  for (const [, name = "", value = "1"] of prose.matchAll(
    /\b([A-Z][A-Z\d]*(?:_[A-Z\d]+)+)(?:(?:=| (?:is )?(?:set )?to )["']?([\w./-]*\w))?/g,
  ))
    if (!hasWord(script, name) && !isSameResult(subject, subject.run({ env: { [name]: value } })))
      return { needs: [`$${name}`], evidence: `The prose names ${name}, and setting it changes the result.` };
  const condition = CONDITION.exec(`${block.heading ?? ""}\n${block.lead?.split("\n\n").at(-1) ?? ""}`)?.[0];
  const { missing = ["any file"], opened = [] } = traced(subject).trace ?? {};
  const readsSettings = missing.length > 0 || opened.some((path) => /^[~.]/.test(path));
  const isSet = subject.supplied.length > 0 && !isFed(subject);
  return condition && readsSettings && !isSet
    ? {
        needs: ["the setting that the prose names"],
        evidence: `The prose says "${condition}", and the program looks for settings. The example may hold only with a setting that the block does not make.`,
      }
    : undefined;
}
