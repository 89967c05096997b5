import { specialCaseIn } from "../../proof/findings.ts";
import { isAccepted } from "../../proof/outcome.ts";
import type { Run, Task } from "../store/schema.ts";

/** Why a task of a night needs a person: its own outcome, or that its proven work is held back or could not be integrated. */
export type Need = "blocked" | "rejected" | "failed" | "held back" | "left out";

/** The reason for work that adds nothing to the branch. It is the only one that asks nothing of anybody. */
export const ALREADY_THERE = "Its change is there already.";
export const DROPPED = "It was dropped.";

export function needOf(task: Task, { kind, integration }: Pick<Run, "kind" | "integration">): Need | undefined {
  const { id, outcome } = task;
  if (kind === "test") return undefined;
  if (outcome === "blocked" || outcome === "rejected" || outcome === "failed") return outcome;
  const reason = integration?.leftOut.find((one) => one.task === id)?.reason;
  if (!isAccepted(outcome) || reason === DROPPED || integration?.dropped.includes(id)) return undefined;
  if (specialCaseIn(task) && !integration?.kept?.includes(id)) return "held back";
  return reason && reason !== ALREADY_THERE ? "left out" : undefined;
}
