import { decideOutcome } from "../../proof/outcome.ts";
import type { Proof } from "../../proof/prove.ts";
import { workKey } from "../../proof/work-key.ts";
import { changesBetween } from "../../system/git/changes.ts";
import type { Task } from "../store/schema.ts";
import type { TaskContext } from "./context.ts";

/** The work and the claim that an agent left for a task, before proof. */
export type Attempt = NonNullable<Task["attempt"]>;

/** What was measured of an attempt, and the outcome that follows. */
export type ProvenAttempt = Proof & ReturnType<typeof decideOutcome> & { after: Task["before"] };

/** Proves an attempt, and says what its outcome would be. */
export async function proveAttempt(
  { before, test, issue, role = "mapper" }: Task,
  { tip, claim, crash }: Attempt,
  { job, dispatcher, workers, folder }: TaskContext,
): Promise<ProvenAttempt> {
  const { start, declined = [] } = folder.run;
  const proof = await workers.prove({
    start,
    tip,
    test,
    isTestFirst: issue !== undefined,
    secrets: await dispatcher.loginSecretsOf(role),
  });
  const { commits, after = before } = proof;
  const key =
    commits.length > 0 &&
    declined.length > 0 &&
    workKey(await changesBetween(job.scratch, start, commits.at(-1)?.sha), job.config);
  const repeated = declined.filter((one) => one.key === key).slice(0, 1);
  const violations = [
    ...proof.violations,
    ...repeated.map(
      ({ fate, run }) =>
        `The maintainer ${fate} exactly this change after the run ${run}. Find another way, or answer blocked.`,
    ),
  ];
  return {
    ...proof,
    after,
    ...decideOutcome({ before, after, hasCommits: commits.length > 0, claimed: claim?.outcome, crash, violations }),
  };
}
