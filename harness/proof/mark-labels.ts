import type { Mark } from "./verdict.ts";

// Apart from the schema, so that the report's page can have these without zod.
export const MARK_LABELS: Record<Mark["kind"], string> = {
  "promise-changed": "promise changed",
  loosened: "loosened",
  weak: "weak",
  "key-shaped": "key-shaped text",
  finding: "review finding",
  disputed: "reviewers disagree",
  unreviewed: "review incomplete",
};
