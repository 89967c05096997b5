import { distance } from "fastest-levenshtein";

/** The candidate most like `text`, if its likeness is at least `least`: 0 is nothing in common, 1 is identical. */
export function nearest<T>(text: string, candidates: T[], textOf: (item: T) => string, least = 0.5): T | undefined {
  let best: { candidate: T; likeness: number } | undefined;
  for (const candidate of candidates) {
    const other = textOf(candidate);
    const likeness = 1 - typoCount(text, other) / Math.max(text.length, other.length, 1);
    if (likeness >= least && likeness > (best?.likeness ?? -1)) best = { candidate, likeness };
  }
  return best?.candidate;
}

/** The edit distance, except that one pair of swapped neighbours counts as a single typo. */
export function typoCount(a: string, b: string): number {
  const edits = distance(a, b);
  if (edits !== 2 || a.length !== b.length) return edits;
  const at = a.split("").findIndex((letter, index) => letter !== b[index]);
  return a[at] === b[at + 1] && a[at + 1] === b[at] ? 1 : 2;
}
