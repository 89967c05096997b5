import type { Mark } from "./findings.ts";

/** How each mark is shown. Kept apart from the schema, so that the report's page need not bundle zod. */
export const MARK_LABELS: Record<Mark["kind"], string> = {
  "promise-changed": "promise changed",
  loosened: "loosened",
  "check-changed": "check changed",
  "special-cased": "special-cased",
  "side-effect": "side effect",
  "unneeded-change": "unneeded change",
  "new-behaviour": "new behaviour",
  "agents-expectation": "not in the docs",
  weak: "weak",
  "key-shaped": "key-shaped text",
  finding: "review finding",
  disputed: "reviewers disagree",
  unreviewed: "review incomplete",
};
