import type { Command } from "../tutorial/block.ts";
import { PLAIN, SHELLS } from "../tutorial/examples/fence-text.ts";
import { detectPrompt, isVersionLine } from "../tutorial/examples/prompts.ts";
import { readSession } from "../tutorial/examples/shell-session.ts";
import type { Fence } from "../tutorial/formats/fences.ts";
import { isWellKnown } from "../tutorial/shell/known-commands.ts";
import { shellFacts } from "../tutorial/shell/shell-facts.ts";
import { splitComment } from "../tutorial/shell/shell-syntax.ts";
import type { Mention } from "./mention.ts";
import { namesOnPurpose } from "./on-purpose.ts";
import { mayCall, type ProgramNames, readCalls } from "./read-calls.ts";

/** A mention that does not know its doc yet. */
export type Found = Omit<Mention, "doc">;

/** What stands before a command in a workflow, a Dockerfile, a usage text or a pasted session. */
const LEAD = /^\s*(- +)?("?(run|command|cmd|script|entry)"?\s*[:=]\s*|RUN\s+|(usage|or|examples?):\s*|[$%>❯] +|@)?/i;
const QUOTED = /(?<![\w`'"])(?:`([^`]+)`|'([^']+)'|"([^"]+)"|[‘“]([^’”]+)[’”])(?!\w)/g;
const ADVISED =
  /\b(?:run|try|use|see|hint|next):? +(?:\$ )?([\w-]+(?: (?!(?:to|for|or|and|first|instead)\b)[\w=<>-]+)+)/gi;
const SMALL_WORD = /^(is|are|was|will|can|has|does|the|an?|to|of|and|for|with|that|in|on)$/;
/** A row of a pasted help: its flags or its subcommand, and then a gap or nothing. */
const FLAG_ROW = /^[\s│*]*(--?[a-z].*?)(\s{2,}(?![\s-])|$)/i;
const LONG_FLAG = /(?<![\w/=.-])--[a-z][\w-]*[a-z\d]/g;
const COMMAND_ROW = /^[\s│]+([a-z][\w:-]*)( \S+){0,4}\s{2,}\S/;

/** The calls among some commands. One that the docs show to be wrong is left out. */
export function inCommands(commands: Command[], names: ProgramNames): (Found & { isRun: boolean })[] {
  let remark: string | undefined;
  return commands.flatMap(({ command, line, output, comment, exit, mayFail, skip }, index) => {
    // A comment above a command goes on to hold for those right below it.
    remark = comment ?? (commands[index - 1]?.line === line - 1 ? remark : undefined);
    const isMeantToFail = (exit !== undefined && exit !== 0) || mayFail;
    if (isMeantToFail || namesOnPurpose(...(remark?.split("\n") ?? []), splitComment(command).comment)) return [];
    return readCalls(command, names).map((call) => ({
      ...{ ...call, line, text: command, form: "whole" as const, shown: output, isRun: !skip },
      ...(shellFacts(command).testsStatus && command.includes("$?") && { shown: command }),
    }));
  });
}

/** The mentions in a code block. `ofBlock` are its commands, if it is a tutorial's block, and those are left out. */
export function inFence(fence: Fence, names: ProgramNames, ofBlock: Command[] = []): Found[] {
  const { text, line, language } = fence;
  const lines = text.split("\n");
  const isSession = SHELLS.test(language) || (PLAIN.test(language) && detectPrompt(lines, names.programs));
  const own =
    ofBlock.length === 0 && isSession && !/^\s*usage:/i.test(text) ? readSession(fence, names.programs, new Set()) : [];
  // The rest is output, a pasted help or a config, and each of those may show commands too.
  for (const one of [...ofBlock, ...own])
    lines.fill("", one.line - line, one.line - line + one.command.split("\n").length);
  const group = `${line}`;
  const rest = [
    ...inLines(lines, line, names, language).map((found) => ({ ...found, group })),
    ...inQuotes(lines, line, names),
  ];
  return [
    ...inCommands(own, names).map(({ isRun: _, ...found }) => ({ ...found, group })),
    ...rest.filter(
      (one, index) => rest.findIndex((other) => other.line === one.line && other.text === one.text) === index,
    ),
    ...(mayCall(text, names) ? looseFlags(lines, line, names) : []),
  ];
}

/** The lines that may be calls, in text of which nothing is known. */
export function inLines(lines: string[], firstLine: number, names: ProgramNames, language = ""): Found[] {
  let isExample = false;
  // A usage goes on in the lines that start with an option.
  const goesOn = (index: number): boolean => !!lines[index - 1]?.endsWith("\\") || /^\s+\[-/.test(lines[index] ?? "");
  return lines.flatMap((written, index): Found[] => {
    if (/^\W*[A-Z][\w ]*:\s*$|^[A-Z ]+$/.test(written)) isExample = /example/i.test(written);
    const isGone = language === "diff" && written.startsWith("-");
    if (isGone || !mayCall(written, names) || goesOn(index) || namesOnPurpose(written, commentAbove(lines, index)))
      return [];
    let end = index + 1;
    while (end < lines.length && goesOn(end)) end++;
    const joined = lines.slice(index, end).join("\n");
    const [lead = "", , marker] = LEAD.exec(joined.replace(/^\+/, " ")) ?? [];
    const text = joined.slice(lead.length).replace(/^(["'])(.*)\1,?\s*$/s, "$2");
    const form = isExample || (marker && !/usage|or:/i.test(marker)) ? "whole" : "guess";
    return guessCalls(text.replace(/\n(?=\s+\[-)/g, " ").replace(/(?<=\]) +(?=\[-)/g, " "), names).map((call) => ({
      ...call,
      line: firstLine + index,
      text,
      form,
    }));
  });
}

/** The commands that a text sets apart: in quotes of any kind, or behind a word that tells the reader to run them. */
export function inQuotes(lines: string[], firstLine: number, names: ProgramNames): Found[] {
  return lines.flatMap((line, index) =>
    (mayCall(line, names) && !namesOnPurpose(line) ? [QUOTED, ADVISED] : []).flatMap((pattern) =>
      [...line.matchAll(pattern)].flatMap((match) => {
        const text = match.slice(1).join("");
        // Plain quotes may hold any text that starts with the program's name.
        const form =
          /^(`|run\b|try\b)/i.test(match[0]) || /\b(run|try|use|see):? +$/i.test(line.slice(0, match.index))
            ? "inline"
            : "guess";
        return guessCalls(text, names).map((call): Found => ({ ...call, line: firstLine + index, text, form }));
      }),
    ),
  );
}

/** The calls in a line, unless it reads as a sentence or as a version. */
export function guessCalls(text: string, names: ProgramNames): ReturnType<typeof readCalls> {
  if (isVersionLine(text)) return [];
  return readCalls(text, names).filter(({ args }) => {
    const words = args.map(({ value }) => value);
    const isSentence = words.slice(0, 3).some((word) => SMALL_WORD.test(word) && !/["']/.test(text));
    return /^(--?[a-z].*|[a-z][\w:-]*\w|\S+\.[a-z]+|VALUE)$/.test(words[0] ?? "") && !isSentence;
  });
}

/** The long flags in lines of prose, help or config, unless a line has a command of this program or another before them. */
export function looseFlags(lines: string[], firstLine: number, names: ProgramNames): Found[] {
  return lines.flatMap((text, index) =>
    [...text.matchAll(LONG_FLAG)].flatMap(({ 0: value, index: at }): Found[] => {
      const [lead = "", , marker] = LEAD.exec(text) ?? [];
      const [first = ""] = /[\w-]+/.exec(text.slice(lead.length, at)) ?? [];
      const isOfCommand = !!marker || !!lines[index - 1]?.endsWith("\\") || isWellKnown(first);
      if (isOfCommand || namesOnPurpose(text) || guessCalls(text.slice(lead.length), names).length > 0) return [];
      return [{ line: firstLine + index, text: text.trim(), form: "word", args: [{ value, dynamic: false }] }];
    }),
  );
}

/** The flags and subcommands that head the rows of a pasted help. */
export function termsInFence({ text, line, language }: Fence): Found[] {
  const lines =
    PLAIN.test(language) || SHELLS.test(language) || /^(help|usage|man)$/.test(language) ? text.split("\n") : [];
  let section = 0;
  return lines.flatMap((row, index) => {
    if (/^\S/.test(row) && !row.startsWith("-") && !row.startsWith("│")) section = index;
    if (lines[index - 1]?.endsWith("\\") || namesOnPurpose(row)) return [];
    const words = flagsOfTerm(FLAG_ROW.exec(row)?.[1] ?? "") ?? COMMAND_ROW.exec(row)?.slice(1, 2) ?? [];
    return words.map((value) => ({
      ...{ line: line + index, text: row.trim(), form: "term" as const, args: [{ value, dynamic: false }] },
      group: `${line + section}`,
    }));
  });
}

/** The flags in a term such as `-t, --tag <name>`, or nothing if it does not start with one. */
export function flagsOfTerm(term: string): string[] | undefined {
  const plain = term.replace(/\[no-\]/g, "").replace(/<[^>]*>|\[[^\]]*\]|"[^"]*"| [a-z]+ [a-z]+ .*/g, "");
  return /^--?[a-z]/i.test(plain) ? (plain.match(/(?<=^|[\s,|/])--?[a-z][\w-]*(?![\w.*])(?<!-)/gi) ?? []) : undefined;
}

function commentAbove(lines: string[], index: number): string | undefined {
  return /^\s*(#|\/\/)(.*)/.exec(lines[index - 1] ?? "")?.[2];
}
