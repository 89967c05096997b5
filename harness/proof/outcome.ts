import * as z from "zod";
import type { Claim } from "../agents/contract.ts";
import type { TestStatus } from "../suite/measurement.ts";

export const outcomeSchema = z.enum(["fixed", "improved", "unchanged", "blocked", "rejected", "failed", "pending"]);

/** How a task ended, or `pending` if it has not. */
export type Outcome = z.infer<typeof outcomeSchema>;

/** Everything that decides a task's outcome. */
export type OutcomeFacts = {
  before: TestStatus;
  after: TestStatus;
  hasCommits: boolean;
  claimed: Claim["outcome"] | undefined;
  /** How the agent crashed or was stopped, if it did not end normally. */
  crash: string | undefined;
  /** The rules that its commits break. */
  violations: string[];
  /** Set if the agent's edits to tests are no improvement, and says why. */
  noGain?: string;
};

const STATES: Record<TestStatus, string> = {
  pass: "passes",
  fail: "fails",
  flaky: "passes only on some runs",
  todo: "waits for input",
};

/** The outcome follows the measurement, whatever was claimed. */
export function decideOutcome(facts: OutcomeFacts): { outcome: Outcome; reasons: string[] } {
  const { before, after, hasCommits, claimed, crash, violations, noGain } = facts;
  const crashes = crash === undefined ? [] : [crash];
  if (hasCommits && after === "pass" && violations.length === 0) {
    if (before === "pass" && noGain) return { outcome: "unchanged", reasons: [noGain, ...crashes] };
    return { outcome: before === "pass" ? "improved" : "fixed", reasons: crashes };
  }

  const claimsPass = claimed !== undefined && claimed !== "blocked" && claimed !== "unchanged";
  const broken = [
    ...violations,
    ...(before === "pass" && after !== "pass" && violations.length === 0
      ? [`The test passed before these commits, and now it ${STATES[after]}.`]
      : []),
    ...(before !== "pass" && after !== "pass" && claimsPass
      ? [
          `The agent claimed "${claimed}", but ${hasCommits ? "with its commits" : "it changed nothing, and"} the test ${STATES[after]}.`,
        ]
      : []),
  ];
  if (crash !== undefined) return { outcome: "failed", reasons: [crash, ...broken] };
  if (broken.length > 0) return { outcome: "rejected", reasons: broken };
  return after === "pass"
    ? { outcome: "unchanged", reasons: [] }
    : { outcome: "blocked", reasons: [`The test still ${STATES[after]}.`] };
}

export function isAccepted(outcome: Outcome): boolean {
  return outcome === "fixed" || outcome === "improved";
}
