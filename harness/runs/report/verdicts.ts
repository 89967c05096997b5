import { count } from "../../system/text/wording.ts";
import type { Evidence, Task } from "../store/schema.ts";

export const CHECKED_LABELS: Record<NonNullable<Evidence["checked"]>, string> = {
  result: "result compared",
  "exit-code": "exit code only",
  nothing: "no program called",
};

/** What the passes rest on, as in "Of the passes: 3 result compared, 1 exit code only." */
export function describePasses(tasks: Task[]): string {
  const parts = Object.entries(CHECKED_LABELS).flatMap(([checked, label]) => {
    const amount = tasks.filter(({ evidence }) => evidence.before.checked === checked).length;
    return amount > 0 ? `${amount} ${label}` : [];
  });
  return parts.length > 0 ? `Of the passes: ${parts.join(", ")}.` : "";
}

export function describeSlip({ cause, others }: NonNullable<Task["slip"]>): string {
  return `Cause: ${cause}.${others > 0 ? ` ${count(others, "other slip shows", "other slips show")} it too.` : ""}`;
}

/** The rule that decided a test's result, and what it saw. */
export function explainVerdict({ evidence: { before }, test, slip }: Pick<Task, "evidence" | "test" | "slip">): string {
  if (slip)
    return `This slip is a mistake that a user could make in the example that the test cites. Its harm: ${slip.harm}.`;
  const { verdict, checked } = before;
  if (!verdict) return `Decided by the test in ${test.file}${checked ? `: ${CHECKED_LABELS[checked]}` : ""}.`;
  return [`Rule ${verdict.rule}. ${verdict.evidence}`, verdict.mend ?? []].flat().join("\n");
}
