import type { Command } from "../tutorial/block.ts";
import { PLAIN, SHELLS } from "../tutorial/examples/fence-text.ts";
import { detectPrompt, isVersionLine } from "../tutorial/examples/prompts.ts";
import { readSession } from "../tutorial/examples/shell-session.ts";
import type { Fence } from "../tutorial/formats/fences.ts";
import { shellFacts } from "../tutorial/shell/shell-facts.ts";
import { splitComment } from "../tutorial/shell/shell-syntax.ts";
import type { Mention } from "./mention.ts";
import { namesOnPurpose } from "./on-purpose.ts";
import { type ProgramNames, readCalls } from "./read-calls.ts";

/** A mention that does not know its doc yet. */
export type Found = Omit<Mention, "doc">;

/** What stands before a command in a workflow, a Dockerfile, a usage text or a pasted session. */
const LEAD = /^\s*(- +)?("?(run|command|cmd|script|entry)"?\s*[:=]\s*|RUN\s+|(usage|or|examples?):\s*|[$%>❯] +|@)?/i;
const SMALL_WORD = /^(is|are|was|will|can|has|does|the|an?|to|of|and|for|with|that|in|on)$/;
/** A row of a pasted help: its flags or its subcommand, and then a gap or nothing. */
const FLAG_ROW = /^[\s│*]*(--?[a-z].*?)(\s{2,}(?![\s-])|$)/i;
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

/** The mentions in a code block that is no tutorial's block. */
export function inFence(fence: Fence, names: ProgramNames): Found[] {
  const lines = fence.text.split("\n");
  const isShell = SHELLS.test(fence.language);
  const isSession = isShell || (PLAIN.test(fence.language) && detectPrompt(lines, names.programs));
  if (!isSession || /^\s*usage:/im.test(fence.text)) return inLines(lines, fence.line, names, fence.language);
  return inCommands(readSession(fence, names.programs, new Set()), names).map(({ isRun: _, ...found }) => found);
}

/** The lines that may be calls, in text of which nothing is known: a config, a help page, or a program's output. */
export function inLines(lines: string[], firstLine: number, names: ProgramNames, language = ""): Found[] {
  let isExample = false;
  return lines.flatMap((written, index): Found[] => {
    if (/^\W*[A-Z][\w ]*:\s*$|^[A-Z ]+$/.test(written)) isExample = /example/i.test(written);
    const isGone = language === "diff" && written.startsWith("-");
    if (isGone || lines[index - 1]?.endsWith("\\") || namesOnPurpose(written, commentAbove(lines, index))) return [];
    const rest = lines.slice(index);
    const joined = rest.slice(0, rest.findIndex((one) => !one.endsWith("\\")) + 1 || undefined).join("\n");
    const [lead = "", , marker] = LEAD.exec(joined.replace(/^\+/, " ")) ?? [];
    const text = joined.slice(lead.length).replace(/^(["'])(.*)\1,?\s*$/s, "$2");
    const form = isExample || (marker && !/usage|or:/i.test(marker)) ? "whole" : "guess";
    return guessCalls(text, names).map((call) => ({ ...call, line: firstLine + index, text, form }));
  });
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
