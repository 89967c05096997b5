import { hostname, userInfo } from "node:os";
import { escapeRegExp } from "../../system/text/quoting.ts";
import { stableLines } from "../compare/volatile.ts";

/** A kind of value that differs on another day or machine. `pattern` finds it, and `other` is a replacement for it. */
export type ChangingValue = { name: string; pattern: string; other: string };

const VERSION = "(?<![\\d.])(\\d+)(\\.\\d+\\.\\d+)(?!\\.?\\d)";
const SYSTEM_PATH = "(?<=^|[\\s\"'=(])/(?:tmp|home|usr|var|root|opt|Users|private)(/(?!\\S*mapmend-test-)[^\\s\"']+)";

/** The values that a test must not rely on, unless they are `given` to it: by its block, its commands or its files. */
export function changingValues(given: string, now: Date = new Date()): ChangingValue[] {
  const word = (text: string): string => `(?<![\\w.-])${escapeRegExp(text)}(?![\\w-])`;
  const year = now.getUTCFullYear();
  return [
    { name: "date", pattern: `(?<![\\d.])${year}(?=\\D|\\d{4}\\b|$)`, other: String(year + 1) },
    { name: "version", pattern: VERSION, other: "1$1$2" },
    { name: "path", pattern: SYSTEM_PATH, other: "/elsewhere$1" },
    { name: "user", pattern: word(userName()), other: "someone" },
    { name: "host", pattern: word(hostname()), other: "some-host" },
  ].filter(({ pattern }) => !new RegExp(pattern, "mu").test(given));
}

/** `line` with `...` for each value that would change. */
export function withoutValues(line: string, values: ChangingValue[]): string {
  return values.reduce((text, { pattern }) => text.replace(new RegExp(pattern, "gu"), "..."), line);
}

/**
 * The lines of these runs' texts that are not blank, with `...` for all that could differ on another run, day or
 * machine.
 */
export function lastingLines(runs: string[], given: string): string[] | undefined {
  const values = changingValues(given);
  return stableLines(runs)?.map((line) => withoutValues(line, values));
}

/** A container may run as a user who has no name. */
export function userName(): string {
  try {
    return userInfo().username;
  } catch {
    return "nobody";
  }
}
