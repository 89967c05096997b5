import { diffWordsWithSpace } from "diff";
import { colourLines, languageOf, type Token } from "./syntax.ts";

/** One line of a diff. Only a line of code has `numbers`, before and after, and `tokens`. */
export type DiffLine = {
  kind: "file" | "hunk" | "added" | "removed" | "same" | "note";
  text: string;
  numbers?: [number | undefined, number | undefined];
  tokens?: Token[];
};

const LONGEST_COMPARED = 400;

/** A patch as lines to show, with their syntax coloured and the changed words marked. */
export function readPatch(patch: string): DiffLine[] {
  const lines = classify(withVisibleControls(patch));
  addColours(lines);
  markChangedWords(lines);
  return lines;
}

// The patch may have been cut in the middle, so lines are classified by their prefix, not by the hunk's counts.
function classify(patch: string): DiffLine[] {
  const lines: DiffLine[] = [];
  let [before, after] = [0, 0];
  let isHeader = false;
  for (const text of patch.trimEnd().split("\n")) {
    const hunk = /^@@ -(\d+)\S* \+(\d+)/.exec(text);
    if (text.startsWith("diff --git "))
      lines.push({
        kind: "file",
        text: text.replace(/^diff --git "?a\/(.*?)"? "?b\/(.*?)"?$/, (_, a, b) => (a === b ? b : `${a} → ${b}`)),
      });
    else if (hunk) {
      [before, after] = [Number(hunk[1]), Number(hunk[2])];
      if (!isHeader) lines.push({ kind: "hunk", text });
    } else if (isHeader) {
      if (/^(new|deleted) |^Binary /.test(text)) lines.push({ kind: "note", text });
    } else if (text.startsWith("+")) lines.push({ kind: "added", text, numbers: [undefined, after++] });
    else if (text.startsWith("-")) lines.push({ kind: "removed", text, numbers: [before++, undefined] });
    else
      lines.push(/^( |$)/.test(text) ? { kind: "same", text, numbers: [before++, after++] } : { kind: "note", text });
    isHeader = text.startsWith("diff --git ") || (isHeader && !hunk);
  }
  return lines;
}

/** The old and the new side of each hunk are coloured apart, as each was a piece of one file. */
function addColours(lines: DiffLine[]): void {
  let language: string | undefined;
  for (const [start, { kind, text }] of lines.entries()) {
    if (kind !== "file" && kind !== "hunk") continue;
    const end = lines.findIndex((line, index) => index > start && (line.kind === "file" || line.kind === "hunk"));
    const hunk = lines.slice(start + 1, end < 0 ? undefined : end).filter(({ numbers }) => numbers);
    const codeOf = (some: DiffLine[]): string[] => some.map((line) => line.text.slice(1));
    if (kind === "file") language = languageOf(text, codeOf(hunk));
    for (const side of ["added", "removed"].map((other) => hunk.filter((line) => line.kind !== other))) {
      const coloured = colourLines(codeOf(side), language);
      for (const [index, line] of side.entries()) line.tokens = coloured[index];
    }
  }
}

/** Where as many lines were added as were removed just above, each is compared with its counterpart. */
function markChangedWords(lines: DiffLine[]): void {
  const shape = lines.map(({ kind }) => (kind === "removed" ? "-" : kind === "added" ? "+" : " ")).join("");
  for (const { index, 1: removed = "", 2: added = "" } of shape.matchAll(/(-+)(\++)/g)) {
    for (let offset = 0; removed.length === added.length && offset < added.length; offset++) {
      const [old, fresh] = [lines[index + offset], lines[index + removed.length + offset]];
      if (!old || !fresh || old.text.length + fresh.text.length > LONGEST_COMPARED) continue;
      [old.tokens, fresh.tokens] = [comparedWith(fresh, old), comparedWith(old, fresh)];
    }
  }
}

/** The tokens of `line`, cut again wherever it starts or stops differing from `other`. */
function comparedWith(other: DiffLine, { text, tokens = [] }: DiffLine): Token[] {
  const rest = tokens.map((token) => ({ ...token }));
  const pieces: Token[] = [];
  for (const { added, removed, value } of diffWordsWithSpace(other.text.slice(1), text.slice(1))) {
    for (let left = removed ? 0 : value.length; left > 0 && rest[0]; ) {
      const piece = rest[0].text.slice(0, left);
      pieces.push({ text: piece, kind: rest[0].kind, isChanged: added });
      left -= piece.length;
      rest[0].text = rest[0].text.slice(piece.length);
      if (!rest[0].text) rest.shift();
    }
  }
  return pieces;
}

/** Replaces each control character with its visible symbol, from the Unicode block that starts at U+2400. */
function withVisibleControls(text: string): string {
  return text
    .replaceAll("\r\n", "\n")
    .replace(/[^\P{Cc}\t\n\x7f-\x9f]/gu, (control) => String.fromCharCode(0x2400 + control.charCodeAt(0)));
}
