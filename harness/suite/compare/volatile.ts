import { escapeRegExp } from "../../system/text/quoting.ts";
import { comparableLines } from "./output-match.ts";

const MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*\\.?";
const WEEKDAY = "(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? )?";
const TIME = "\\d{1,2}:\\d\\d(?::\\d\\d(?:[.,]\\d+)?)?(?: ?[AP]M)?(?:Z| ?(?:UTC|GMT)?[+-]\\d\\d:?\\d\\d| UTC| GMT)?";
const DAY = `\\d{4}[-/]\\d\\d[-/]\\d\\d|\\d{1,2}[/.]\\d{1,2}[/.]\\d{4}|${MONTH} \\d{1,2}\\b(?:,? \\d{4})?|\\d{1,2} ${MONTH}(?: \\d{4})?`;

export const MOMENT: RegExp = new RegExp(
  `${WEEKDAY}(?:${DAY})(?:(?:T|,? | at )${TIME}(?: \\d{4})?)?|${TIME}|\\b\\d{10}(?:\\d{3})?\\b`,
  "g",
);
const DURATION = /\b\d+(?:\.\d+)? ?(?:[nµum]s|s|secs?|(?:milli)?seconds)\b/g;
const SPEAKS_OF_TIME_TAKEN = /\b(in|took|after|elapsed|time|duration)\b:? *\d|\(\d[\d.]* ?\w+\)/i;
const TEST_FOLDER = /(?:\/[^\s/"'=:]+)*\/mapmend-test-\w+\/(?:work|home|tmp)/g;
/** Stands for what varies. It is not `...`, which a program may print. */
const VARIES = "\uFFFF";
const WORD = /([\s"',;()[\]{}<>=]+)/;

/**
 * The lines of one command's output, with `...` for whatever belongs to this run or this machine: what differed
 * between `runs`, the present date and time, time taken, and the test's own folders.
 */
export function stableLines(runs: string[], now: Date = new Date()): string[] | undefined {
  return maskedLines(runs, now)?.map((line) => line.replaceAll(VARIES, "..."));
}

/** Whether `output` is like these runs of a command, but for what varies in them. */
export function isLikeRuns(output: string, runs: string[], now: Date): boolean {
  const [patterns, lines = []] = [maskedLines(runs, now), maskedLines([output], now)];
  return !patterns || (patterns.length === lines.length && patterns.every((one, at) => fits(one, lines[at] ?? "")));
}

/** Documented output with `...` wherever these runs show that the real output varies. */
export function withWildcards(documented: string, runs: string[], now: Date = new Date()): string {
  const masked = maskedLines(runs, now) ?? [];
  const isAligned = comparableLines(documented).length === masked.length;
  let position = -1;
  return documented.replace(/\S.*/g, (line) => {
    const [plain = ""] = comparableLines(line);
    position += 1;
    // A pattern with no fixed text matches any line, so it is used only for the line at its own position.
    const candidates = isAligned ? [masked[position] ?? ""] : masked.filter((one) => /\w/.test(one));
    const pattern = masked.includes(plain)
      ? undefined
      : candidates.find((one) => one.includes(VARIES) && fits(one, plain));
    if (pattern === VARIES) return shapeOf([plain, ...runs.map((run) => comparableLines(run)[position] ?? "")]);
    return pattern?.replaceAll(VARIES, "...") ?? line;
  });
}

/** A pattern for a line that is entirely random, such as an id. It still checks for a number, or a word's length. */
function shapeOf(lines: string[]): string {
  if (lines.every((line) => /^\d+$/.test(line))) return "\\d+ (re)";
  if (lines.some((line) => line.includes(" "))) return "...";
  const [length = 0, ...others] = lines.map((line) => line.length);
  return others.every((other) => other === length) && !/[.:]/.test(lines.join(""))
    ? `\\S{${length}} (re)`
    : "\\S+ (re)";
}

function fits(pattern: string, line: string): boolean {
  return new RegExp(`^${pattern.split(VARIES).map(escapeRegExp).join(".*")}$`, "s").test(line);
}

function maskedLines(runs: string[], now: Date): string[] | undefined {
  const [first = [], ...others] = runs.map((output) => comparableLines(output).map((line) => maskKnown(line, now)));
  if (others.some((lines) => lines.length !== first.length)) return undefined;
  return first.map((line, index) =>
    others.reduce((masked, lines) => maskDifferences(masked, lines[index] ?? ""), line),
  );
}

function maskKnown(line: string, now: Date): string {
  const masked = line.replace(TEST_FOLDER, VARIES).replace(MOMENT, (moment) => (isNow(moment, now) ? VARIES : moment));
  return SPEAKS_OF_TIME_TAKEN.test(line) ? masked.replace(DURATION, VARIES) : masked;
}

const DAY_LENGTH = 86_400_000;

// Whether a date or time is the present one, in UTC, which tests run in. Any other may be a result that the program
// computed, and must still be compared.
export function isNow(moment: string, now: Date): boolean {
  if (/^\d+$/.test(moment)) return Math.abs(Number(moment.padEnd(13, "0")) - now.getTime()) < DAY_LENGTH;
  const numbers = (moment.match(/\d+/g) ?? []).map(Number);
  const year = numbers.find((number) => number > 1900 && number < 3000);
  if (year !== undefined && year !== now.getUTCFullYear()) return false;
  const instants = [now, new Date(now.getTime() - 3_600_000)];
  if (/^\d{1,2}:/.test(moment)) return instants.some((at) => at.getUTCHours() % 12 === (numbers[0] ?? 0) % 12);
  const hasMonth = (at: Date): boolean =>
    numbers.includes(at.getUTCMonth() + 1) || moment.includes(at.toUTCString().slice(8, 11));
  return instants.some((at) => numbers.includes(at.getUTCDate()) && hasMonth(at));
}

function maskDifferences(line: string, other: string): string {
  const [words, otherWords] = [line.split(WORD), other.split(WORD)];
  if (words.length !== otherWords.length) return VARIES;
  return words
    .map((word, index) => (word === otherWords[index] ? word : maskWord(word, otherWords[index] ?? "")))
    .join("");
}

// Masks a word that varies, but keeps a fixed label or folder, as in `id:...`, and closing punctuation.
function maskWord(word: string, other: string): string {
  const label = /^.*[a-z][:/]|^#/i.exec(word)?.[0] ?? "";
  const ending = /[:!?]$/.exec(word)?.[0] ?? "";
  return `${other.startsWith(label) ? label : ""}${VARIES}${other.endsWith(ending) ? ending : ""}`;
}
