import { UserError } from "../../system/errors.ts";

export const LARGEST_TUTORIAL: number = 2 * 1024 * 1024;
const DEEPEST_NESTING = 100;
export const MOST_BLOCKS = 5000;

/** A command with more lines than this is treated as unclosed. */
export const LONGEST_COMMAND_LINES = 1000;

const ADVICE = 'Split it, or leave it out under "tutorials" in the config.';

// Deeply nested quotes, lists and brackets take the parsers quadratic time, or overflow the stack.
const TOO_DEEP = [
  new RegExp(`^(?: *(?:>|[-*+] +(?![-*+ ]*$)|\\d+[.)] )){${DEEPEST_NESTING + 1}}`),
  new RegExp(`^ {${4 * DEEPEST_NESTING}}[-*+\\d]`),
  new RegExp(`(?:(?:\\$?\\(|\\$?\\{ ?|!?\\[)"?){${DEEPEST_NESTING + 1}}`),
];

export function checkSize(doc: string, bytes: number): void {
  if (bytes > LARGEST_TUTORIAL)
    throw new UserError(
      `${doc} is ${(bytes / 2 ** 20).toFixed(1)} MiB, and the limit for a tutorial is ${LARGEST_TUTORIAL / 2 ** 20} MiB. ${ADVICE}`,
    );
}

export function checkBlockCount(doc: string, blocks: number): void {
  if (blocks > MOST_BLOCKS)
    throw new UserError(`${doc} has more than ${MOST_BLOCKS} blocks, the limit for a tutorial. ${ADVICE}`);
}

/** Parses a tutorial, unless it nests too deeply. */
export function withinNesting<T>(doc: string, text: string, parse: () => T): T {
  const refusal = (place: string): UserError =>
    new UserError(
      `${place}: this nests more than ${DEEPEST_NESTING} levels deep, the limit. Flatten it, or leave the file out under "tutorials" in the config.`,
    );
  const line = text
    .split("\n")
    .findIndex((one) => one.length > DEEPEST_NESTING && TOO_DEEP.some((pattern) => pattern.test(one)));
  if (line >= 0) throw refusal(`${doc}:${line + 1}`);
  try {
    return parse();
  } catch (error) {
    throw error instanceof RangeError && /call stack/.test(error.message) ? refusal(doc) : error;
  }
}
