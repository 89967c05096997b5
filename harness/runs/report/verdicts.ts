import { count, joinClauses } from "../../system/text/wording.ts";
import type { Evidence, Task } from "../store/schema.ts";

export const CHECKED_LABELS: Record<NonNullable<Evidence["checked"]>, string> = {
  result: "compared the result",
  "exit-code": "checked only the exit code",
  nothing: "never called the program",
};

/** What the passes rest on, as in "Of the passing tests, 3 compared the result, and 1 checked only the exit code." */
export function describePasses(tasks: Task[]): string {
  const parts = Object.entries(CHECKED_LABELS).flatMap(([checked, label]) => {
    const amount = tasks.filter(({ evidence }) => evidence.before.checked === checked).length;
    return amount > 0 ? `${amount} ${label}` : [];
  });
  return parts.length > 0 ? `Of the passing tests, ${joinClauses(parts)}.` : "";
}

export function describeSlip({ cause, others }: NonNullable<Task["slip"]>): string {
  return `Cause: ${cause}.${others > 0 ? ` ${count(others, "other slip shows", "other slips show")} it too.` : ""}`;
}

/** The rule that decided a test's result, and what it saw. */
export function explainVerdict({ evidence: { before }, test, slip }: Pick<Task, "evidence" | "test" | "slip">): string {
  if (slip)
    return `This slip is a mistake that a user could make in the example that the test cites. The harm that it does: ${slip.harm}.`;
  const { verdict, checked } = before;
  if (!verdict) return `Decided by the test in ${test.file}${checked ? `, which ${CHECKED_LABELS[checked]}` : ""}.`;
  return [`Rule ${verdict.rule}. ${verdict.evidence}`, verdict.mend ?? []].flat().join("\n");
}
