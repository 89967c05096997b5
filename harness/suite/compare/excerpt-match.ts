import { isWildcardLine, matchesLine } from "./line-patterns.ts";

/** The lines of an excerpt that were not printed, however the text is wrapped. Spaces must already be collapsed. */
export function linesNotPrinted(excerpt: string[], printed: string[]): string[] {
  const missing: string[] = [];
  for (let at = 0, start = 0; at < excerpt.length; ) {
    const line = excerpt[at] ?? "";
    if (isWildcardLine(line) || printed.some((other) => matchesLine(line, other))) {
      at += 1;
      continue;
    }
    // Also try from the line before: it may have matched by chance, and really be the start of this wrapped text.
    const starts = at > start ? [at, at - 1] : [at];
    const end = Math.max(
      ...starts.flatMap((from) => printed.map((_, row) => endOfRewrapped(excerpt, from, printed, row))),
    );
    if (end <= at) missing.push(line);
    at = Math.max(end, at + 1);
    start = at;
  }
  return missing;
}

/**
 * Matches the two texts from these lines on, ignoring line breaks, until both end a line at the same place. Returns the
 * index of the excerpt's next line, or 0 if they differ.
 */
function endOfRewrapped(excerpt: string[], from: number, printed: string[], row: number): number {
  // Without spaces, since wrapping may break a line at a hyphen.
  const joined = (line = "\0"): string => line.replaceAll(" ", "");
  let [shown, real] = [joined(excerpt[from]), joined(printed[row])];
  let [nextShown, nextReal] = [from + 1, row + 1];
  while (shown !== real) {
    if (real.startsWith(shown)) shown += joined(excerpt[nextShown++]);
    else if (shown.startsWith(real)) real += joined(printed[nextReal++]);
    else return 0;
  }
  return nextShown;
}
