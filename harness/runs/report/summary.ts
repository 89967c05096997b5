import type { Usage } from "../../agents/events.ts";
import { describeScore } from "../../suite/strength/describe.ts";
import { count } from "../../system/text/wording.ts";
import type { Run, Task } from "../store/schema.ts";

/** In the order that the report lists them. The last four are for `test` runs, which have no outcomes to show. */
export const LABELS = [
  ...["fixed", "improved", "rejected", "blocked", "failed", "pending", "unchanged"],
  ...["fail", "known failure", "todo", "pass"],
] as const;

/** The word shown beside a task: its outcome or, in a `test` run, its measured result. */
export type Label = (typeof LABELS)[number];

export function labelOf(run: Pick<Run, "kind">, task: Task): Label {
  if (run.kind !== "test") return task.outcome;
  if (task.evidence.before.knownFailure !== undefined) return "known failure";
  return task.before === "flaky" ? "fail" : task.before;
}

/** Whether a task's work was accepted. The page cannot import `isAccepted`, which would bring zod into it. */
export function isProven(label: Label): boolean {
  return label === "fixed" || label === "improved";
}

export function tally(run: Pick<Run, "kind" | "tasks">): [Label, number][] {
  const labels = run.tasks.map((task) => labelOf(run, task));
  return LABELS.map((label): [Label, number] => [label, labels.filter((other) => other === label).length]).filter(
    ([, n]) => n > 0,
  );
}

export function summaryLine(run: Pick<Run, "kind" | "tasks">): string {
  const parts = tally(run).map(([label, amount]) => `${amount} ${label}`);
  return `${count(run.tasks.length, run.kind === "test" ? "test" : "task")}${parts.length > 0 ? `: ${parts.join(", ")}` : ""}.`;
}

/** How strong the suite is on a run's branch, if that was measured, and otherwise before the run's work. */
export function describeStrength({
  strength,
  integration,
  tasks,
}: Pick<Run, "strength" | "integration" | "tasks">): string | undefined {
  if (!strength) return undefined;
  if (integration?.strength) return describeScore(integration.strength, strength);
  const hasWork = tasks.some(({ outcome }) => isProven(outcome));
  return hasWork
    ? describeScore(strength).replace("The suite catches", "Before this work, the suite caught")
    : describeScore(strength);
}

export function taskLocation({
  block,
  test,
  issue,
}: Pick<Task, "test" | "issue"> & { block: { doc: string; line: number } | null }): string {
  if (issue) return `issue ${issue.number}`;
  return block ? `${block.doc}:${block.line}` : test.file;
}

export function hasCost({ costUsd, inputTokens }: Usage): boolean {
  return costUsd !== null || inputTokens > 0;
}

export function costOf({ costUsd, inputTokens, outputTokens }: Usage): string {
  const tokens = inputTokens + outputTokens;
  if (costUsd !== null) return `$${costUsd.toFixed(2)}`;
  return tokens > 0 ? `${tokens.toLocaleString("en")} tokens` : "none reported";
}

/** Only these are counted as fixes. The others repair a test, and change nothing that a user would notice. */
export function isProductFix({ of }: { of: "program" | "docs" | "tests" }): boolean {
  return of !== "tests";
}

export function reasonFromEvidence(repaired: number, importance: number): string {
  return `Repairs ${count(repaired, "test")}${importance ? `; the agent rates its importance ${importance} of 5` : ""}.`;
}

export function describeUnreadable({ id, unreadableLines = [] }: Pick<Run, "id" | "unreadableLines">): string {
  const lines = `${unreadableLines.length > 1 ? "Lines" : "Line"} ${unreadableLines.slice(0, 10).join(", ")}`;
  return `${lines} of reports/${id}/journal.jsonl cannot be read, so the run may lack an outcome or a cost. A crash or a full disk can do that.`;
}

export function describeWaitingBugs(amount: number): string {
  return `Slips showed ${count(amount, "more bug")}, which ${amount === 1 ? "waits" : "wait"} for another night. To take more in one night, raise --max-causes.`;
}

export function describeNeeds(amount: number): string {
  return count(amount, "task needs you", "tasks need you");
}
