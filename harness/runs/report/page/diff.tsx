import { diffWordsWithSpace } from "diff";
import type { JSX } from "preact";

type DiffLine = {
  kind: "file" | "hunk" | "added" | "removed" | "same" | "note";
  text: string;
  numbers?: [number | undefined, number | undefined];
  partner?: string;
};

const LONGEST_COMPARED = 400;

export function Diff({ patch }: { patch: string }): JSX.Element {
  return (
    <pre class="diff">
      {readPatch(withVisibleControls(patch)).map((line, index) => (
        <div key={index} class={line.kind}>
          {line.numbers && (
            <>
              <span class="number">{line.numbers[0]}</span>
              <span class="number">{line.numbers[1]}</span>
              <span class="sign">{line.text[0]}</span>
            </>
          )}
          <span>{line.numbers ? withChangedWords(line) : line.text}</span>
        </div>
      ))}
    </pre>
  );
}

// The patch may have been cut in the middle, so lines are classified by their prefix, not by the hunk's counts.
function readPatch(patch: string): DiffLine[] {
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
  return pairUp(lines);
}

/** Where as many lines were added as were removed just above, each is compared with its counterpart. */
function pairUp(lines: DiffLine[]): DiffLine[] {
  const shape = lines.map(({ kind }) => (kind === "removed" ? "-" : kind === "added" ? "+" : " ")).join("");
  for (const { index, 1: removed = "", 2: added = "" } of shape.matchAll(/(-+)(\++)/g)) {
    for (let offset = 0; removed.length === added.length && offset < added.length; offset++) {
      const [old, fresh] = [lines[index + offset], lines[index + removed.length + offset]];
      if (old && fresh) [old.partner, fresh.partner] = [fresh.text, old.text];
    }
  }
  return lines;
}

function withChangedWords({ text, partner }: DiffLine): (JSX.Element | string)[] {
  if (partner === undefined || text.length + partner.length > LONGEST_COMPARED) return [text.slice(1)];
  return diffWordsWithSpace(partner.slice(1), text.slice(1))
    .filter(({ removed }) => !removed)
    .map(({ added, value }, index) => (added ? <mark key={index}>{value}</mark> : value));
}

/** Replaces each control character with its visible symbol, from the Unicode block that starts at U+2400. */
function withVisibleControls(text: string): string {
  return text
    .replaceAll("\r\n", "\n")
    .replace(/[^\P{Cc}\t\n\x7f-\x9f]/gu, (control) => String.fromCharCode(0x2400 + control.charCodeAt(0)));
}
