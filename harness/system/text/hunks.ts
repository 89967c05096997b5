import { diffArrays } from "diff";

/** One edit to a text: `removed` starts at the line `start`, counted from 0. Each line keeps its line end. */
export type Hunk = { start: number; removed: string[]; added: string[] };

/** Diffing takes quadratic time, so texts that differ by more lines than this are one hunk. */
const MOST_EDITS = 5000;

export function linesOf(text: string): string[] {
  return text.match(/[^\n]*\n|[^\n]+/g) ?? [];
}

/** The edits that turn `before` into `after`. Lines that are replaced one for one are a hunk each. */
export function hunksBetween(before: string, after: string): Hunk[] {
  const [old, fresh] = [linesOf(before), linesOf(after)];
  const parts = diffArrays(old, fresh, { maxEditLength: MOST_EDITS });
  if (!parts) return [{ start: 0, removed: old, added: fresh }];

  const hunks: Hunk[] = [];
  let line = 0;
  let open: Hunk | undefined;
  for (const { added, removed, value } of parts) {
    if (!added && !removed) open = undefined;
    else {
      open ??= hunks[hunks.push({ start: line, removed: [], added: [] }) - 1] as Hunk;
      open[added ? "added" : "removed"].push(...value);
    }
    if (!added) line += value.length;
  }
  return hunks.flatMap(({ start, removed, added }) =>
    removed.length === added.length
      ? removed.map((one, index) => ({ start: start + index, removed: [one], added: added.slice(index, index + 1) }))
      : [{ start, removed, added }],
  );
}

/** Applies hunks that were all made against `text`, and that do not overlap. */
export function applyHunks(text: string, hunks: Hunk[]): string {
  const lines = linesOf(text);
  for (const { start, removed, added } of hunks.toSorted((a, b) => b.start - a.start || endOf(b) - endOf(a)))
    lines.splice(start, removed.length, ...added);
  return lines.join("");
}

/** Whether two hunks against one text change the same line, or add lines at the same place. */
export function overlap(a: Hunk, b: Hunk): boolean {
  if (a.removed.length + b.removed.length === 0) return a.start === b.start;
  return a.start < endOf(b) && b.start < endOf(a);
}

export function isSameHunk(a: Hunk, b: Hunk): boolean {
  return a.start === b.start && endOf(a) === endOf(b) && a.added.join("") === b.added.join("");
}

/** Hunks as the lines of a diff, each run of them under the number of its first line. */
export function describeHunks(hunks: Hunk[]): string {
  const signed = (sign: string, lines: string[]): string[] => lines.map((line) => sign + line.replace(/\r?\n$/, ""));
  return hunks
    .flatMap((hunk, index) => [
      ...(hunks[index - 1] && endOf(hunks[index - 1] as Hunk) === hunk.start ? [] : [`@@ line ${hunk.start + 1} @@`]),
      ...signed("-", hunk.removed),
      ...signed("+", hunk.added),
    ])
    .join("\n");
}

export function endOf({ start, removed }: Hunk): number {
  return start + removed.length;
}
