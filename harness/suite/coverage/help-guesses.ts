import type { Library } from "./help-libraries.ts";
import { type CallRow, type HelpRow, offersCommands } from "./help-rows.ts";

/** A row of a help text that may be a subcommand. Asking it for its own help will settle that. */
export type Guess = {
  heading: string;
  /** It counts as a subcommand even if asking it for help settles nothing. */
  isLikely: boolean;
  /** It may be a value of an operand, which the program would accept too. */
  mayBeValue: boolean;
};

/**
 * Rows under these headings are never tried as subcommands. A help topic, say, has a page too, and would pass for one.
 */
const NEVER_COMMANDS = /\bhelp topics\b|^(positional|arguments|args|aliases)\b/i;
const SELDOM_COMMANDS = /\b(arg(ument)?s|options|flags|variables|environment|files|keys|settings|values|codes)\b/i;

/** The rows of a page that are worth asking for their help. */
export function guessesIn(rows: HelpRow[], library: Library | undefined): Map<CallRow, Guess> {
  const isOffered = offersCommands(rows);
  if (library && !isOffered) return new Map();
  const hasUsage = rows.some((row) => row.kind === "usage" && row.synopsis);
  const firstWord = ({ synopsis }: CallRow): string | undefined => /^[\w:-]+/.exec(synopsis)?.[0];
  const listed = rows.flatMap((row) => (row.kind === "command" ? [row.synopsis.split(" ")[0], firstWord(row)] : []));
  const valueNames = rows.flatMap((row) =>
    row.kind === "flag"
      ? row.flag.value === "none"
        ? []
        : [row.flag.name.replace(/^-+/, "")]
      : (row.synopsis.match(/(?<=[<[]-*)\w+|\b[A-Z]{2,}\b/g) ?? []),
  );
  const values = new Set(valueNames.map((name) => `${name.toLowerCase()}s`));
  const guesses = new Map<CallRow, Guess>();
  for (const row of rows) {
    if (row.kind !== "guess" || NEVER_COMMANDS.test(row.heading ?? "") || listed.includes(firstWord(row))) continue;
    const { heading = "" } = row;
    // "Formats:" lists the values of `--format` or `<format>`.
    const listsValues =
      !/[<[]/.test(row.synopsis) &&
      heading
        .toLowerCase()
        .split(/\W+/)
        .some((word) => values.has(word));
    guesses.set(row, {
      heading,
      mayBeValue: listsValues || (hasUsage && !isOffered),
      isLikely: isOffered && !listsValues && !SELDOM_COMMANDS.test(heading),
    });
  }
  return guesses;
}
