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
  ["Spending cap reached, resets 11pm", { kind: "usage-limit", resetsAt: "2030-03-04T23:01:00.000Z" }],
  ["error_max_budget_usd", { kind: "allowance" }],
  ["error_max_turns", undefined],
])("%s", (text, fault) => {
  expect(faultOf(text, undefined, now)).toEqual(fault);
});

const WORDINGS = {
  account: [
    "Quota exceeded. Check your plan and billing details.",
    "You exceeded your current quota, please check your plan and billing details.",
    "Your workspace is out of credits. Ask your workspace owner to refill in order to continue.",
    "You hit your spend cap set in your workspace. Increase your spend cap to continue.",
    "To use Codex with your ChatGPT plan, upgrade to Plus",
    "Credit balance is too low",
    "You've hit your monthly spend limit.",
    "You're out of usage credits.",
    "API Error: 400 You have reached your specified workspace API usage limits. You will regain access on 2030-04-01.",
    "API Error: 400 This organization has been disabled.",
    "Your organization has disabled Claude subscription access",
    "You exceeded your current quota, please check your plan and billing details. limit: 0. Please retry in 34s.",
  ],
  "usage-limit": [
    "You've hit your usage limit. Visit the settings to purchase more credits",
    "You exceeded your current quota, please check your plan and billing details. limit: 10. Please retry in 34s.",
  ],
  model: [
    "There's an issue with the selected model (x). It may not exist or you may not have access to it.",
    "The model `gpt-x` does not exist or you do not have access to it.",
    "The 'gpt-x' model is not supported when using Codex with a ChatGPT account.",
    "models/gemini-x is not found for API version v1beta",
    "ProviderModelNotFoundError",
    'Internal error: model: x {"service":"session","errorName":"APIError"}',
  ],
  passing: ["Selected model is at capacity. Please try a different model.", "No capacity available for model x"],
};

test.each(Object.entries(WORDINGS).flatMap(([kind, texts]) => texts.map((text) => [text, kind])))(
  "%s",
  (text, kind) => {
    expect(faultOf(text)?.kind).toBe(kind);
  },
);

test.each([
  [402, "account"],
  [404, "model"],
  [403, "login"],
  [529, "passing"],
  [400, undefined],
])("the status %s decides where the wording is new", (status, kind) => {
  expect(faultOf("No.", status)?.kind).toBe(kind);
});
