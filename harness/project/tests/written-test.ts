import type { Node } from "@babel/types";

/** A test's quote of its block. `text` is missing if the quote is computed rather than plain text. */
export type Citation = { line: number; text?: string };

/** A test as its source shows it. Its name starts with the names of the `describe`s around it. */
export type WrittenTest = {
  name: string;
  line: number;
  citations: Citation[];
  node?: Node;
  description?: string;
  assertions?: number;
};

/** A test file's source, with the tests and citations found in it. */
export type TestFile = {
  file: string;
  source: string;
  tests: WrittenTest[];
  /** Every citation in the file, including those in helper functions. */
  citations: Citation[];
  syntaxError?: { line: number; message: string };
};
