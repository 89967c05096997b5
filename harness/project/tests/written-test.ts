import type { Node } from "@babel/types";

/** `text` is missing where the argument is not plain text. */
export type Citation = { line: number; text?: string };

/** A test as its source shows it. Its name is led by those of the `describe`s around it. */
export type WrittenTest = {
  name: string;
  line: number;
  citations: Citation[];
  node?: Node;
  description?: string;
  assertions?: number;
};

export type TestFile = {
  file: string;
  source: string;
  tests: WrittenTest[];
  /** All in the file, those in helper functions too. */
  citations: Citation[];
  syntaxError?: { line: number; message: string };
};
