import { testKey } from "../../suite/runner/result.ts";
import { count } from "../../system/text/wording.ts";
import type { Run } from "../store/schema.ts";
import { needOf } from "./needs.ts";
import { describeNeeds, type Label, tally } from "./summary.ts";

/** What happened, in brief. `fixes` counts those to the program and to its docs. */
export function headlineOf(run: Run, fixes: number): string {
  const amounts = new Map(tally(run));
  const amountOf = (label: Label): number => amounts.get(label) ?? 0;
  const total = run.tasks.length;
  const allPass = total === 1 ? "The one test passes" : `All ${total} tests pass`;
  if (total === 0) return "This run has no tasks.";
  if (run.kind === "test") {
    if (amountOf("fail") > 0)
      return `${amountOf("fail")} of ${count(total, "test")} ${amountOf("fail") === 1 ? "fails" : "fail"}.`;
    return amountOf("pass") === total
      ? `${allPass}.`
      : `${amountOf("pass")} of ${count(total, "test")} ${amountOf("pass") === 1 ? "passes" : "pass"}, and ${amountOf("todo") > 0 ? `${amountOf("todo")} could not be checked` : "nothing fails unexpectedly"}.`;
  }

  const proven = fixes === 0 ? "no fix is proven" : count(fixes, "fix is proven", "fixes are proven");
  if (amountOf("pending") > 0) {
    const state = { running: "", done: "", paused: "Paused: ", stopped: "Stopped: " }[run.status];
    return `${state}${total - amountOf("pending")} of ${count(total, "task")} done, and ${proven} so far.`;
  }
  if (amountOf("failed") === total) return "No task got as far as an outcome.";
  const lead = proven.replace(/^no/, "No");
  const needs = run.tasks.filter((task) => needOf(task, run)).length;
  if (needs > 0) return `${lead}, and ${describeNeeds(needs)}.`;
  const failing = failingOnBranch(run);
  if (failing > 0) return `${lead}, and ${count(failing, "test fails", "tests fail")} on the branch.`;
  if (fixes > 0) return `${lead}, and every test passes.`;
  if (amountOf("fixed") > 0)
    return `${allPass}, now that ${count(amountOf("fixed"), "is repaired", "are repaired")}. The program and its docs needed no fix.`;
  if (amountOf("improved") > 0)
    return `${allPass}, and ${count(amountOf("improved"), "was improved", "were improved")}.`;
  return run.escalations?.some(({ isDismissed }) => !isDismissed)
    ? `${allPass}.`
    : `${allPass}, and nothing needs you.`;
}

/** The new tests that are marked as known failures, and the older ones whose fix was dropped. */
function failingOnBranch({ integration, tasks }: Run): number {
  const { knownFailures = [], dropped = [], commits = [] } = integration ?? {};
  const accountedFor = new Set([...knownFailures, ...commits.flatMap(({ witnesses }) => witnesses)].map(testKey));
  const unfixed = tasks.filter(
    ({ id, outcome, test }) => outcome === "fixed" && dropped.includes(id) && !accountedFor.has(testKey(test)),
  );
  return knownFailures.length + unfixed.length;
}
