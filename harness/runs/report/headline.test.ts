import { expect, test } from "vitest";
import { headlineOf } from "./headline.ts";

test.each([
  [[], 0, "done", "This run has no tasks."],
  [["unchanged", "unchanged"], 0, "done", "All 2 tests pass, and nothing needs you."],
  [["unchanged", "improved"], 0, "done", "All 2 tests pass, and 1 was improved."],
  [["failed", "failed"], 0, "done", "No task got as far as an outcome."],
  [["blocked", "unchanged"], 0, "done", "No fix is proven, and 1 task needs you."],
  [["fixed", "pending"], 1, "stopped", "Stopped: 1 of 2 tasks done, and 1 fix is proven so far."],
])("%j", (outcomes, fixes, status, headline) => {
  expect(headlineOf({ kind: "map", status, tasks: outcomes.map((outcome) => ({ outcome })) }, fixes)).toBe(headline);
});
