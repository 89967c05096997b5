import { expect, test } from "vitest";
import { faultOf } from "./faults.ts";

const now = new Date("2030-03-04T22:00:00Z");

test.each([
  [
    "You’ve hit your usage limit. Upgrade, or try again at 6:09 AM.",
    { kind: "usage-limit", resetsAt: "2030-03-05T06:10:00.000Z" },
  ],
  [
    "You’ve hit your usage limit, try again at Mar 9th, 2030 1:00 PM.",
    { kind: "usage-limit", resetsAt: "2030-03-09T13:01:00.000Z" },
  ],
  ["You've hit your 5-hour limit · resets 11pm (UTC)", { kind: "usage-limit", resetsAt: "2030-03-04T23:01:00.000Z" }],
  [
    "You have exhausted your capacity. It will reset after 2h0m0s.",
    { kind: "usage-limit", resetsAt: "2030-03-05T00:00:00.000Z" },
  ],
  ["unexpected status 401 Unauthorized", { kind: "login" }],
  ["We're experiencing high demand", { kind: "passing" }],
  ["error_max_budget_usd", { kind: "allowance" }],
  ["error_max_turns", undefined],
])("%s", (text, fault) => {
  expect(faultOf(text, undefined, now)).toEqual(fault);
});
