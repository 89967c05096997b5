import type { TestRun } from "./result.ts";

/** Where tests are run. `env` has the programs on its PATH, and a HOME of its own. */
export type RunnerContext = { root: string; testsDir: string; env: Record<string, string> };

/** One test's result, as a project's own runner reports it. */
export type SuiteResult = Pick<TestRun, "file" | "name" | "status"> &
  Partial<Pick<TestRun, "error" | "transcript" | "knownFailure" | "durationMs">>;

/** Runs a project's existing suite. */
export type SuiteRunner = {
  /** The files that hold tests. `["*"]` says that the suite can only be run whole. */
  collect(context: RunnerContext): Promise<string[]>;
  run(file: string, context: RunnerContext): Promise<SuiteResult[]>;
};

/** What a project's module exports as `runner`. */
export type RunnerPlugin = () => SuiteRunner;
