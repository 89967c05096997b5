import { stripVTControlCharacters } from "node:util";
import { dedent } from "../../system/text/indent.ts";
import { linesNotPrinted } from "./excerpt-match.ts";
import { isWildcardLine, matchesLine, type Notation, quantifierOf } from "./line-patterns.ts";

/** What a command printed. */
export type PrintedOutput = { stdout: string; stderr: string };

/** Options for `toMatchOutput`. */
export type MatchOptions = {
  /** Compares spaces, tabs and blank lines too. */
  exact?: boolean;
  /**
   * Each expected line must be printed, but others may be too, in any order and wrapped at any width. For help text.
   */
  excerpt?: boolean;
  /** The same lines may come in any order, as those of jobs that run side by side do. */
  anyOrder?: boolean;
  /**
   * Reads `expected` by the rules of cram, scrut or trycmd, which compare white space too, or as `plain` text with
   * `...` in it.
   */
  notation?: Notation;
  /** Compares this stream alone. */
  stream?: "stdout" | "stderr";
  /** `expected` is what the program once did, and not what the docs promise, so `test --update` may record it again. */
  recorded?: boolean;
};

/** Whether `expected` is what was printed: stdout alone, or both streams as a terminal would mix them. */
export function matchesOutput(expected: string, printed: PrintedOutput, options: MatchOptions = {}): boolean {
  if (coversOutput(expected, printed, options)) return true;
  return (
    !isTesters(options) && !options.stream && coversOutput(expected, { stdout: printed.stdout, stderr: "" }, options)
  );
}

function isTesters({ notation = "plain" }: MatchOptions): boolean {
  return notation !== "plain";
}

/**
 * The lines to compare for `expected`. Where white space counts, the indentation that the test's source adds is removed
 * first, and any further indentation is kept.
 */
export function expectedLines(expected: string, options: MatchOptions): string[] {
  const isIndented = options.exact || (isTesters(options) && expected.startsWith("\n"));
  return comparableLines(isIndented ? dedent(expected) : expected, options);
}

/** The streams that are compared. */
export function chosenStreams({ stdout, stderr }: PrintedOutput, { stream }: MatchOptions): string[] {
  return [stream === "stderr" ? "" : stdout, stream === "stdout" ? "" : stderr];
}

/** Whether `expected` accounts for all that was printed, stderr included. */
export function coversOutput(expected: string, printed: PrintedOutput, options: MatchOptions = {}): boolean {
  const wanted = expectedLines(expected, options);
  const [out = [], err = []] = chosenStreams(printed, options).map((text) => comparableLines(text, options));
  if (options.excerpt) return linesNotPrinted(wanted, [...out, ...err]).length === 0;
  if (options.anyOrder && wanted.toSorted().join("\n") === [...out, ...err].sort().join("\n")) return true;
  if (matchesInterleaved(wanted, out, err, options.notation)) return true;
  // Docs fold short JSON onto one line.
  return (
    !options.exact &&
    !isTesters(options) &&
    wanted.length === 1 &&
    /^[[{]/.test(wanted[0] ?? "") &&
    wanted[0] === [...out, ...err].join(" ")
  );
}

/** The lines as a person would see them: no colours, and only the last state of a line that was redrawn. */
export function comparableLines(text: string, options: MatchOptions = {}): string[] {
  const lines = plainText(isTesters(options) ? text.replace(/\n+$/, "") : text)
    .split("\n")
    .map((line) => line.replace(/^.*\r(?=.)|\r$/gs, ""));
  if (options.exact || isTesters(options)) return lines.at(-1) === "" ? lines.slice(0, -1) : lines;
  return lines.map((line) => line.normalize().replace(/\s+/g, " ").trim()).filter(Boolean);
}

export function printedText({ stdout, stderr }: PrintedOutput): string {
  return `${stdout}\n${stderr}`.trim();
}

export function plainText(text: string): string {
  return stripVTControlCharacters(text).replace(/\r+\n/g, "\n");
}

// With two pipes it is unknown which was written first, so any mix that keeps each stream's order is accepted.
function matchesInterleaved(wanted: string[], out: string[], err: string[], notation?: Notation): boolean {
  type Position = [out: number, err: number];
  let reached: Position[] = [[0, 0]];
  let isOpen = false;
  for (const pattern of wanted) {
    if (isWildcardLine(pattern, notation)) {
      isOpen = true;
      continue;
    }
    const quantifier = quantifierOf(pattern, notation);
    const matches = (line = ""): boolean => matchesLine(pattern, line, notation);
    const next = new Map<string, Position>();
    const advance = ([o, e]: Position): void => {
      if (o < out.length && matches(out[o])) next.set(`${o + 1} ${e}`, [o + 1, e]);
      if (e < err.length && matches(err[e])) next.set(`${o} ${e + 1}`, [o, e + 1]);
    };
    for (const position of isOpen ? skipAhead(reached, matches, out, err) : reached) advance(position);
    // A map's iterator also visits what is added meanwhile, so this takes any number of repeats.
    if (/[*+]/.test(quantifier)) for (const position of next.values()) advance(position);
    const isOptional = /[*?]/.test(quantifier);
    reached = [...next.values(), ...(isOptional ? reached : [])];
    isOpen &&= isOptional;
  }
  return reached.some(([o, e]) => isOpen || (o === out.length && e === err.length));
}

const MOST_POSITIONS = 1_000_000;

/** The positions after a wildcard line from which the next line can match. */
function skipAhead(
  from: [number, number][],
  matches: (line: string) => boolean,
  out: string[],
  err: string[],
): [number, number][] {
  const outMatches = out.map((line) => matches(line));
  const errMatches = err.map((line) => matches(line));
  const leastOut = new Array<number>(err.length + 1).fill(Infinity);
  for (const [o, e] of from) leastOut[e] = Math.min(leastOut[e] ?? Infinity, o);

  const positions: [number, number][] = [];
  const outHits = outMatches.flatMap((isMatch, o) => (isMatch ? [o] : []));
  let least = Infinity;
  for (let e = 0; e <= err.length && positions.length < MOST_POSITIONS; e++) {
    least = Math.min(least, leastOut[e] ?? Infinity);
    const starts = errMatches[e] ? Array.from({ length: out.length + 1 }, (_, o) => o) : outHits;
    for (const o of starts) if (o >= least) positions.push([o, e]);
  }
  return positions;
}
