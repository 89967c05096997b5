import { expect, test } from "vitest";
import { allEscalationsOf, escalationsOf } from "./escalations.ts";

const raised = { kind: "ambiguous", summary: "It differs.", locations: [], tasks: ["sum"], since: "1", isOfTask: true };
const runWith = (outcome, leftOut = []) => ({
  id: "2",
  escalations: [raised],
  tasks: [{ id: "sum", test: { file: "e2e/sum.mapmend.ts" }, outcome }],
  integration: { leftOut },
});

test("an escalation is not listed beside the fix of its test, but stays stored until that is merged", () => {
  expect([escalationsOf(runWith("fixed")), allEscalationsOf(runWith("fixed"))]).toEqual([[], [raised]]);
});

test("it is listed if the test is not fixed, or if the fix is left out", () => {
  expect(escalationsOf(runWith("blocked"))).toEqual([raised]);
  expect(escalationsOf(runWith("fixed", [{ task: "sum" }]))).toEqual([raised]);
});
