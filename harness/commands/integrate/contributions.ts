import pLimit from "p-limit";
import { kindOfPath } from "../../proof/path-kinds.ts";
import { UNCOMMITTED_EDITS_SUBJECT } from "../../proof/split-commits.ts";
import type { Task } from "../../runs/store/schema.ts";
import type { TestId } from "../../suite/runner/result.ts";
import { type Change, changeKey, changesBetween } from "../../system/git/changes.ts";
import { commitWith, readCommit } from "../../system/git/commits.ts";
import type { IntegrationContext, Span } from "./context.ts";

/** One accepted task's work. */
export type Contribution = Span & {
  task: Task;
  implementation: Change[];
  others: Change[];
  /** The work without its implementation. */
  unfixed: string;
  /** A key shared by tasks that made exactly the same fix. Missing if the work does not change the program. */
  fixKey?: string;
  message: string;
  /** The tests that must pass in any commit that includes this work. */
  requiredTests: TestId[];
};

export function contributionsOf(tasks: Task[], { scratch, run, config }: IntegrationContext): Promise<Contribution[]> {
  const kindOf = kindOfPath(config);
  return pLimit(8).map(tasks, async (task) => {
    const from = run.start;
    const to = task.commits.at(-1)?.sha ?? from;
    const changes = await changesBetween(scratch, from, to);
    const implementation = changes.filter(({ path }) => kindOf(path) === "implementation");
    const others = changes.filter((change) => !implementation.includes(change));
    const isFix = implementation.length > 0;
    const unfixed = !isFix
      ? to
      : others.length === 0
        ? from
        : await commitWith(scratch, from, others, "The work, without its fix");

    const main = task.commits.find(
      ({ kind, subject }) => (kind === "implementation") === isFix && subject !== UNCOMMITTED_EDITS_SUBJECT,
    );
    const written = main && (await readCommit(scratch, main.sha)).message;
    const message = written || `${isFix ? "Fix" : "Update"} "${task.test.name}"`;
    const fixKey = isFix ? changeKey(implementation) : undefined;
    return {
      task,
      from,
      to,
      implementation,
      others,
      unfixed,
      fixKey,
      message,
      requiredTests: [...task.passing, ...task.witnesses],
    };
  });
}

export function sharePath(a: Change[], b: Change[]): boolean {
  return a.some(({ path }) => b.some((other) => other.path === path));
}
