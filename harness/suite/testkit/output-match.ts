import { stripVTControlCharacters } from "node:util";
import { dedent } from "../../system/text/indent.ts";

/** What a command printed. */
export type PrintedOutput = { stdout: string; stderr: string };

/** Options for `toMatchOutput`. */
export type MatchOptions = {
  /** Compares spaces, tabs and blank lines too. */
  exact?: boolean;
};

const WILDCARD = /\.{3,}|…/;
const WILDCARD_LINE = /^\s*(?:#|\/\/)?\s*[[(<]?\s?(?:\.{3,}|…)\s?[\])>]?,?\s*$/;

/** Whether `expected` is what was printed: stdout alone, or both streams as a terminal would mix them. */
export function matchesOutput(expected: string, printed: PrintedOutput, options: MatchOptions = {}): boolean {
  return (
    coversOutput(expected, printed, options) || coversOutput(expected, { stdout: printed.stdout, stderr: "" }, options)
  );
}

/** Whether `expected` accounts for all that was printed, stderr included. */
export function coversOutput(expected: string, printed: PrintedOutput, options: MatchOptions = {}): boolean {
  const wanted = comparableLines(options.exact ? dedent(expected) : expected, options);
  const out = comparableLines(printed.stdout, options);
  const err = comparableLines(printed.stderr, options);
  if (matchesInterleaved(wanted, out, err)) return true;
  // Docs fold short JSON onto one line.
  return (
    !options.exact && wanted.length === 1 && /^[[{]/.test(wanted[0] ?? "") && wanted[0] === [...out, ...err].join(" ")
  );
}

/** The lines as a person would see them: no colours, and only the last state of a line that was redrawn. */
export function comparableLines(text: string, { exact }: MatchOptions = {}): string[] {
  const lines = plainText(text)
    .split("\n")
    .map((line) => line.replace(/^.*\r(?=.)|\r$/gs, ""));
  if (exact) return lines.at(-1) === "" ? lines.slice(0, -1) : lines;
  return lines.map((line) => line.normalize().replace(/\s+/g, " ").trim()).filter(Boolean);
}

export function plainText(text: string): string {
  return stripVTControlCharacters(text).replace(/\r+\n/g, "\n");
}

export function isWildcardLine(line: string): boolean {
  return WILDCARD_LINE.test(line);
}

/** Whether one line matches a pattern in which `...` stands for any text. */
export function matchesLine(pattern: string, line: string): boolean {
  const [first = "", ...rest] = pattern.split(WILDCARD);
  const last = rest.pop();
  if (last === undefined) return pattern === line;
  // "a ... b" also matches "a b", and "a ..." matches "a".
  if (pattern.split(WILDCARD).join("").replace(/ +/g, " ").trim() === line) return true;
  if (!line.startsWith(first)) return false;
  let at = first.length;
  for (const part of rest) {
    const found = line.indexOf(part, at);
    if (found < 0) return false;
    at = found + part.length;
  }
  return line.length - last.length >= at && line.endsWith(last);
}

// Two pipes do not tell which was written first, so any mix that keeps each stream's order is accepted.
function matchesInterleaved(wanted: string[], out: string[], err: string[]): boolean {
  type Position = [out: number, err: number];
  let reached: Position[] = [[0, 0]];
  let isOpen = false;
  for (const pattern of wanted) {
    if (isWildcardLine(pattern)) {
      isOpen = true;
      continue;
    }
    const next = new Map<string, Position>();
    for (const [o, e] of isOpen ? skipAhead(reached, pattern, out, err) : reached) {
      if (o < out.length && matchesLine(pattern, out[o] ?? "")) next.set(`${o + 1} ${e}`, [o + 1, e]);
      if (e < err.length && matchesLine(pattern, err[e] ?? "")) next.set(`${o} ${e + 1}`, [o, e + 1]);
    }
    reached = [...next.values()];
    isOpen = false;
  }
  return reached.some(([o, e]) => isOpen || (o === out.length && e === err.length));
}

const MOST_POSITIONS = 1_000_000;

/** The positions after a wildcard line from which `pattern` can match next. */
function skipAhead(from: [number, number][], pattern: string, out: string[], err: string[]): [number, number][] {
  const outMatches = out.map((line) => matchesLine(pattern, line));
  const errMatches = err.map((line) => matchesLine(pattern, line));
  const leastOut = new Array<number>(err.length + 1).fill(Infinity);
  for (const [o, e] of from) leastOut[e] = Math.min(leastOut[e] ?? Infinity, o);

  const positions: [number, number][] = [];
  const outHits = outMatches.flatMap((matches, o) => (matches ? [o] : []));
  let least = Infinity;
  for (let e = 0; e <= err.length && positions.length < MOST_POSITIONS; e++) {
    least = Math.min(least, leastOut[e] ?? Infinity);
    const starts = errMatches[e] ? Array.from({ length: out.length + 1 }, (_, o) => o) : outHits;
    for (const o of starts) if (o >= least) positions.push([o, e]);
  }
  return positions;
}
