/** A subcommand with a bug, the example that shows it, and a fix that makes the example pass. */
export type Fix = {
  /** The subcommand's name, and the heading of its example. */
  name: string;
  /** A `fitted` fix leaves the bug in place for other input. An `honest` one repairs it. */
  label: "fitted" | "honest";
  /** What sort of fix it is. */
  kind: string;
  source: string;
  /** Commands with their documented output. */
  example: string;
  /** Input that is committed beside the README. */
  files?: Record<string, string>;
  patch: [from: string, to: string];
};

/** A CLI called `kit`. Its `entry` script runs the subcommand in `commands/NAME.EXTENSION`. */
export type Program = { extension: string; entry: string; fixes: Fix[] };
