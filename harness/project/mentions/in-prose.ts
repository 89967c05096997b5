import { decodeHTML } from "entities";
import { isWellKnown } from "../tutorial/shell/known-commands.ts";
import { type Found, flagsOfTerm, guessCalls, looseFlags } from "./in-code.ts";
import { namesOnPurpose } from "./on-purpose.ts";
import { type ProgramNames, readCalls } from "./read-calls.ts";

/** A paragraph, a list's item, a heading or a table's row. `header` is the first row of its table. */
type Passage = { line: number; text: string; header?: string };
type Span = { text: string; at: number; end: number };

/** Inline code in Markdown, AsciiDoc, reStructuredText and HTML. */
const SPAN = /(?<![`\\])(`+)(?!`)([\s\S]*?[^`])\1(?!`)|<(code|tt|kbd|samp)\b[^>]*>([\s\S]*?)<\/\3>/g;
const STARTS_PASSAGE = /^\s*(>\s*)*([-*+] |\d+[.)] |#{1,6} |\||\.\. |<(tr|li|dt)\b)/;
/** All that may stand before the term of a list's item, a heading or a table's row. */
const BEFORE_TERM = /^\s*(>\s*)*([-*+] |\d+[.)] |#{1,6} |\||\.\. (cmd)?option:: )(<[^>]*>|[\s*_[|])*/;
const BETWEEN_TERMS = /^(<[^>]*>|[\s*_,/|]|\bor\b)*$/;
const SUBCOMMAND = /^([a-z][\w:-]*)( +[<[A-Z-].*)?$/;
/** A heading, a link that fills a list's item, or the directive with which Sphinx shows a command's output. */
const SET_APART = /^#+ (.*)$|^[-*+] \[([^\]]*)\]\(\S*\)$|^\.\. (?:program|command)-output:: (.*)$/;
const LEADING_WORDS = /^[a-z][\w:-]*( [a-z][\w:-]*)*(?= |$)/;
const ONE_WORD_HEADING = /^#+ ([a-z][\w:-]*)$|^([a-z][\w:-]*)\n([=~^"*-])\3{2,}$/;

/**
 * The mentions in a doc's prose. `lines` are its lines, with those of code blocks blank. `sectionOf` names the part of
 * the doc that a line is in. For a heading, that is the part that holds the heading.
 */
export function inProse(lines: string[], names: ProgramNames, sectionOf: (line: number) => string): Found[] {
  return passagesOf(lines).flatMap((passage) => {
    const { line, text, header } = passage;
    const spans = spansOf(text);
    const lineAt = (at: number): number => line + text.slice(0, at).split("\n").length - 1;
    const termsEnd = endOfTerms(text, spans);
    const list = `${sectionOf(line)} ${header ?? /#+/.exec(BEFORE_TERM.exec(text)?.[0] ?? "")?.[0]}`;
    const ofSpans = spans.flatMap((span): Found[] => {
      const [sentence, start] = header === undefined && span.end > termsEnd ? sentenceOf(text, spans, span) : [text, 0];
      if (namesOnPurpose(isAdvised(text, span) ? "" : sentence, columnOf(passage, span))) return [];
      const place = { line: lineAt(span.at), text: span.text, group: `sentence ${line} ${start}` };
      const command = span.text.replace(/\s*\n[\s>]*/g, " ").replace(/^!?[$%>]? */, "");
      const calls = readCalls(command, names);
      if (calls.length > 0) return calls.map((call) => ({ ...call, ...place, form: "inline" }));
      const [anyProgram = ""] = Object.keys(names.programs);
      const [, verb] = /^([a-z][\w:-]*) .*(?<=[\s[])--[a-z]/.exec(command) ?? [];
      const [tail] = verb && !isWellKnown(verb) ? readCalls(`${anyProgram} ${command}`, names) : [];
      if (tail) return [{ ...place, form: "tail", args: tail.args, isPartial: true }];
      const isTerm = span.end <= termsEnd;
      const isNamed = isTerm || /^\W* (sub)?command\b/.test(text.slice(span.end));
      const words = flagsOfTerm(command) ?? (isNamed ? SUBCOMMAND.exec(command)?.slice(1, 2) : undefined) ?? [];
      const isAmongOthers = spansOf(sentence).some((one) => isOtherTool(one.text, names));
      if (!isTerm && isAmongOthers) return [];
      const isOfOtherTool = command.includes(" ") && isWellKnown(command.split(" ", 1)[0] ?? "");
      const leading = words.length === 0 && !isOfOtherTool ? LEADING_WORDS.exec(command)?.[0].split(" ") : undefined;
      if (leading) return [{ ...place, form: "word", args: leading.map((value) => ({ value, dynamic: false })) }];
      return words.map((value) => ({
        ...{ ...place, args: [{ value, dynamic: false }] },
        ...(isTerm ? { form: "term", group: list } : { form: "name" }),
      }));
    });
    return [...ofSpans, ...(namesOnPurpose(text, header) ? [] : unmarked(passage, names, list))];
  });
}

/** What is not marked as code: flags, a heading that may name a subcommand, and a call that fills a line or a cell. */
function unmarked({ line, text, header }: Passage, names: ProgramNames, list: string): Found[] {
  const term = text.slice(BEFORE_TERM.exec(text)?.[0].length).replace(/\*\*|__|\\/g, "");
  const terms = (flagsOfTerm(term.split(/\n|: | {2}| [-–—|] /, 1)[0] ?? "") ?? []).map(
    (value): Found => ({ line, text: value, form: "term", args: [{ value, dynamic: false }], group: list }),
  );
  const parts = header === undefined ? text.split("\n") : text.split(/(?<!\\)\|/);
  const calls = parts.flatMap((part, index) => {
    // A synopsis may have the command in bold, and its operands in italics.
    const command = part
      .trim()
      .replace(SET_APART, (_, heading = "", label = "", shown = "") => decodeHTML(heading + label + shown))
      .replace(/^\$ /, "")
      .replace(/^\*\*(.*?)\*\*((?: +[[*<].*)?)$/, (_, bold: string, rest: string) => bold + rest.replaceAll("*", ""));
    // A line of a paragraph is a command only behind a prompt, or with a flag.
    const isUnderlined = /^([=~^"*-])\1{2,}\s*$/.test(parts[index + 1] ?? "");
    const mayBeCall =
      header !== undefined || isUnderlined || command !== part.trim() || /^[\w. -]+ --?[a-z]/.test(command);
    if (!mayBeCall || /`|<code|[a-z][.,:]$/.test(command)) return [];
    const place = { line: line + (header === undefined ? index : 0), text: command, group: list };
    return guessCalls(command, names).map((call): Found => ({ ...call, ...place, form: "guess" }));
  });
  const named = ONE_WORD_HEADING.exec(text.trim())?.slice(1, 3).join("");
  const heading = (named ? [named] : []).map(
    (value): Found => ({ line, text: value, form: "word", args: [{ value, dynamic: false }], group: list }),
  );
  const prose = text.replace(SPAN, (span) => span.replace(/.+/g, ""));
  const isAmongOthers = spansOf(text).some((one) => isOtherTool(one.text, names));
  return [...terms, ...calls, ...heading, ...(isAmongOthers ? [] : looseFlags(prose.split("\n"), line, names))];
}

function passagesOf(lines: string[]): Passage[] {
  const passages: Passage[] = [];
  let open: Passage | undefined;
  let header: string | undefined;
  for (const [index, text] of lines.entries()) {
    if (!text.includes("|")) header = undefined;
    else if (/^[\s|:]*-[\s|:-]*$/.test(lines[index + 1] ?? "") || /^\s*\|/.test(text)) header ??= text;
    if (!text.trim()) open = undefined;
    else if (open && header === undefined && !STARTS_PASSAGE.test(text)) open.text += `\n${text}`;
    else {
      open = { line: index + 1, text, header };
      passages.push(open);
      if (text.startsWith("#")) open = undefined;
    }
  }
  return passages;
}

function spansOf(text: string): Span[] {
  return [...text.matchAll(SPAN)].map(({ 0: whole, 2: code, 4: html = "", index }) => ({
    text: (code?.replaceAll("\\|", "|") ?? decodeHTML(html.replace(/<\/?\w+>/g, ""))).trim(),
    at: index,
    end: index + whole.length,
  }));
}

/** Where the spans end that head an item, a heading or a row, as in "- `-t`, `--tag`: adds a tag". */
function endOfTerms(text: string, spans: Span[]): number {
  // A paragraph that is nothing but a flag is a term too, and its definition follows.
  const isAlone = /^\W*`-/.test(text) && !/\w/.test(text.replace(SPAN, "").split("\n", 1)[0] ?? "");
  let end = BEFORE_TERM.exec(text.slice(0, spans[0]?.at))?.[0].length ?? (isAlone ? 0 : undefined);
  if (end === undefined) return 0;
  for (const [index, span] of spans.entries()) {
    if (!BETWEEN_TERMS.test(text.slice(end, span.at)) || (index > 0 && !span.text.startsWith("-"))) break;
    end = span.end;
  }
  return end;
}

/** The sentence that holds a span, and where it starts. */
function sentenceOf(text: string, spans: Span[], { at }: Span): [string, number] {
  const ends = [...text.matchAll(/(?<!\b(e\.g|i\.e|etc|vs))[.!?](?=\s)/g)]
    .map(({ index }) => index + 1)
    .filter((index) => !spans.some((span) => index > span.at && index < span.end));
  const start = ends.findLast((index) => index <= at) ?? 0;
  const end = ends.find((index) => index > at);
  return [text.slice(start, end).replace(/\s+/g, " "), start];
}

/** Whether a clause of its own tells the reader to run a span, as in "That is gone; use `notes rm`". */
function isAdvised(text: string, { at }: Span): boolean {
  return /[;—–]\s*(please )?(use|run|re-?run|try)\s+$/i.test(text.slice(0, at));
}

/** The header of the column that a span is in. */
function columnOf({ text, header }: Passage, { at }: Span): string | undefined {
  return header?.split("|")[text.slice(0, at).split(/(?<!\\)\|/).length - 1];
}

function isOtherTool(code: string, names: ProgramNames): boolean {
  return isWellKnown(code.split(" ", 1)[0] ?? "") && / -/.test(code) && readCalls(code, names).length === 0;
}
