import type { Block, Command } from "../../project/tutorial/block.ts";
import { withPlainSpaces } from "../../system/text/indent.ts";
import { isWildcardLine } from "../compare/line-patterns.ts";
import type { FreshLines } from "./fresh-lines.ts";

/** The lines of a doc that may hold a command's output. */
export type OutputPlace = {
  /** The index of its first line in the doc. */
  start: number;
  /** The output on each line, with the indentation that it has beyond its code block's. */
  shown: string[];
  /** What stands left of the first line and of later ones, such as a list's indentation, `>` or `# =>`. */
  leads: [first: string, later: string];
  /** It is in a `<pre>`, whose closing tags may end the last line. */
  closingTags?: string;
};

export const FENCE_LINE: RegExp = /^[\s>]*(```|~~~)/;
/** The indentation and quote marks that start a line. A `>` right before a command is its prompt. */
const MARGIN = /^[\s>]*?(?=> +[^\s>$%#`~]|[^\s>])/;
const BLANK = /^[\s>#]*$/;
const CLOSING_TAGS = /(<\/code>\s*)?<\/pre>.*$/i;

/**
 * Each place in a block whose lines end in those of `documented`. The same text may also appear in a command or in
 * another tab, so the caller must edit the doc and read it back to tell which place is the output.
 */
export function placesOf(doc: string[], block: Block, command: Command, documented: string): OutputPlace[] {
  const starts = Array.from({ length: block.endLine - command.line + 1 }, (_, offset) => command.line - 1 + offset);
  const wanted = documented.split("\n").flatMap((line) => line.trimEnd() || []);
  return starts.flatMap((start) => placeAt(doc, start, wanted, command) ?? []);
}

/** The doc with `fresh` at that place. A line that is kept stays as it was written. */
export function withFreshLines(doc: string[], place: OutputPlace, fresh: FreshLines): string[] {
  const { start, shown, leads, closingTags } = place;
  const old = doc
    .slice(start, start + shown.length)
    .map((line) => (closingTags ? line.replace(CLOSING_TAGS, "") : line));
  const lines = fresh.map((one, index) => {
    const isKept = typeof one === "number" && (leads[0] === leads[1] || (one === 0) === (index === 0));
    const text = typeof one === "number" ? (shown[one] ?? "") : one;
    const spelled = closingTags === undefined ? text : asHtml(text);
    return isKept ? old[one] : `${leads[index === 0 ? 0 : 1]}${spelled}`.trimEnd();
  });
  return doc.toSpliced(start, shown.length, ...`${lines.join("\n")}${closingTags ?? ""}`.split("\n"));
}

function placeAt(doc: string[], start: number, wanted: string[], command: Command): OutputPlace | undefined {
  const rows: { text: string; lead?: string }[] = [];
  const next = (): string | undefined => doc[start + rows.length];
  for (const text of wanted) {
    while (rows.length > 0 && leadOf(next(), text) === undefined && BLANK.test(next() ?? "end"))
      rows.push({ text: "" });
    const lead = leadOf(next(), text);
    if (lead === undefined) return undefined;
    rows.push({ text, lead });
  }
  const [first = "", last = ""] = [rows[0]?.lead, rows.at(-1)?.lead];
  // Reading a doc strips the indentation that all lines of output share, but some of it may be the program's own.
  const opening = doc.slice(command.line, start).findLast((line) => FENCE_LINE.test(line));
  const [margin = ""] = MARGIN.exec(opening ?? doc[command.line - 1] ?? "") ?? [];
  const isIndented = first === last && first.startsWith(margin) && /^\s+$/.test(first.slice(margin.length));
  // A word such as "Output:" stands only before the first line.
  const later = rows.length > 1 ? last : last.replace(/\p{L}.*/u, "");
  return {
    start,
    shown: rows.map(({ text }) => (text && isIndented ? first.slice(margin.length) + text : text)),
    leads: isIndented ? [margin, margin] : [first, later],
    closingTags: isInPre(doc, start) ? (CLOSING_TAGS.exec(doc[start + rows.length - 1] ?? "")?.[0] ?? "") : undefined,
  };
}

/** What stands left of `text`, if a line of the doc ends in some spelling of it. */
function leadOf(written: string | undefined, text: string): string | undefined {
  const line = withPlainSpaces(written ?? "")
    .replace(CLOSING_TAGS, "")
    .trimEnd();
  // The judge reads a mark such as `[snip]` as `...`.
  const cut = isWildcardLine(text) && !BLANK.test(line) ? [line.replace(/^[\s>#]*/, "")] : [];
  const ending = [text, asHtml(text), asHtml(text).replaceAll("&gt;", ">"), ...cut].find((one) => line.endsWith(one));
  return ending === undefined ? undefined : line.slice(0, -ending.length);
}

function isInPre(doc: string[], row: number): boolean {
  const isBorder = (line: string, at: number): boolean =>
    /<pre[\s>]/i.test(line) || (at < row && (/<\/pre>/i.test(line) || FENCE_LINE.test(line)));
  // A `<pre>` after a backtick is quoted in prose, and opens nothing.
  return /^[^`]*<pre[\s>](?!.*<\/pre>)/i.test(doc.slice(0, row + 1).findLast(isBorder) ?? "");
}

function asHtml(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}
