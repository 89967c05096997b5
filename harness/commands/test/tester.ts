import type { Project } from "../../project/project.ts";
import type { Memory } from "../../runs/blame/memory.ts";
import type { Job } from "../../runs/context/invocation.ts";
import type { CheckedTests, MentionOptions } from "../../runs/context/measure-mentions.ts";
import type { MeasuredTest } from "../../runs/store/tasks.ts";
import type { Step } from "../../suite/execute/step.ts";
import type { Script } from "../../suite/script/script.ts";
import type { Choice } from "./choose-files.ts";

/** Runs tests on the files as they are on disk, as often as it is asked: in a sandbox, or in the checkout itself. */
export type Tester = {
  job: Job;
  isConfined: boolean;
  /** Runs the chosen tests once. A block that no test cites is judged by its trial. */
  test(project: Project, choice: Choice): Promise<MeasuredTest[]>;
  /** Checks the mentions that `tests` have not run, and adds a test for each stale word. */
  withMentions(tests: MeasuredTest[], options: Omit<MentionOptions, "commit">): Promise<CheckedTests>;
  /** A failing test for each fault that the slips of `tests` show, if the config asks for them. */
  slips(tests: MeasuredTest[], project: Project): Promise<MeasuredTest[]>;
  /** Builds the project. The text that it returns differs from the last one if the products may. */
  build(project: Project): Promise<string | undefined>;
  /** Does each script with the files of the last `test`, and returns what its last command did. */
  replay(scripts: Script[]): Promise<Step[]>;
  /** Searches the history for what broke these tests, which are of the last `test`. */
  blame?(tests: MeasuredTest[]): Promise<Memory>;
};

export const REPLAY_TIMEOUT = 60_000;
