import { prove } from "../../proof/prove.ts";
import type { Proof } from "../../proof/schema.ts";
import { patchBetween } from "../../system/git/changes.ts";
import { treeOf } from "../../system/git/commits.ts";
import { hasConflictMarkers } from "../../system/git/merge.ts";
import { cutMiddle, firstLine } from "../../system/text/wording.ts";
import type { IntegrationContext, StackResult } from "./context.ts";
import { squash } from "./context.ts";
import type { Contribution } from "./contributions.ts";

/** The integrator's proven resolution of a conflict, or why there is none. */
export type ConflictResolution = { commit: string; proof: Proof } | { refusal: string };

/** Has the integrator resolve a contribution's conflict with the work in `state`, and proves the result. */
export async function resolveConflict(
  contribution: Contribution,
  conflicting: Contribution[],
  state: string,
  conflicted: StackResult,
  context: IntegrationContext,
): Promise<ConflictResolution> {
  const { scratch, integrator, proofContext } = context;
  const intentOf = async ({ task, from, to, message }: Contribution): Promise<object> => ({
    task: task.id,
    subject: firstLine(message),
    summary: task.claim?.summary ?? "",
    block: task.block?.text ?? "",
    test: task.test,
    diff: cutMiddle(await patchBetween(scratch, from, to), 20_000),
  });
  const taskInput = async (): Promise<object> => ({
    paths: conflicted.conflicts,
    incoming: await intentOf(contribution),
    present: await Promise.all(conflicting.slice(0, 5).map(intentOf)),
  });
  const terms = { start: state, test: contribution.task.test };
  const reply = await integrator.ask(
    "resolve",
    [await treeOf(scratch, state), contribution.to],
    conflicted.commit,
    taskInput,
    terms,
  );
  if (!reply?.tip)
    return { refusal: reply ? "the integrating agent did not resolve the conflict" : integrator.noReplyReason };

  if (await hasConflictMarkers(scratch, reply.tip, conflicted.conflicts))
    return { refusal: "the integrating agent left conflict markers" };
  const proof = await prove(proofContext, { ...terms, tip: reply.tip });
  const commit = await squash(context, state, proof.commits.at(-1)?.sha ?? state);
  const flaw = proof.violations[0] ?? (proof.after === "pass" ? undefined : "The task's test does not pass with it.");
  return flaw
    ? { refusal: `the integrating agent's resolution was rejected. ${flaw.replace(/\.$/, "")}` }
    : { commit, proof };
}
