import { expect, test } from "vitest";
import { headlineOf } from "./headline.ts";

const runOf = (outcomes, more, marks = []) => ({
  kind: "map",
  status: "done",
  tasks: outcomes.map((outcome, index) => ({
    id: `t${index}`,
    outcome,
    marks,
    test: { file: "a", name: `t${index}` },
  })),
  ...more,
});

test.each([
  [[], 0, "done", "This run has no tasks."],
  [["unchanged", "unchanged"], 0, "done", "All 2 tests pass, and nothing needs you."],
  [["unchanged", "improved"], 0, "done", "All 2 tests pass, and 1 was improved."],
  [["failed", "failed"], 0, "done", "No task got as far as an outcome."],
  [["blocked", "unchanged"], 0, "done", "No fix is proven, and 1 task needs you."],
  [["fixed", "pending"], 1, "stopped", "Stopped: 1 of 2 tasks done, and 1 fix is proven so far."],
])("%j", (outcomes, fixes, status, headline) => {
  expect(headlineOf(runOf(outcomes, { status }), fixes)).toBe(headline);
});

const CHEAT = [{ kind: "special-cased" }];

test.each([
  ["held back before any branch", CHEAT, undefined, "1 task needs you"],
  ["kept", CHEAT, { kept: ["t0"] }, "every test passes"],
  ["dropped", [], { dropped: ["t0"] }, "1 test fails on the branch"],
  ["left out", [], { leftOut: [{ task: "t0", reason: "It breaks a test." }] }, "1 task needs you"],
  ["there already", [], { leftOut: [{ task: "t0", reason: "Its change is there already." }] }, "every test passes"],
])("the only fix is %s", (_, marks, decided, ending) => {
  const integration = decided && { dropped: [], leftOut: [], ...decided };
  expect(headlineOf(runOf(["fixed"], { integration }, marks), 1)).toBe(`1 fix is proven, and ${ending}.`);
});
