import type { Config } from "../config/schema.ts";
import type { Issue } from "../runs/run.ts";
import type { Measured } from "../runs/tasks.ts";
import { TEST_SUFFIX } from "../suite/test-file.ts";

/** An issue as a test that is yet to be written. */
export function unwrittenTest(issue: Issue, { dir, runner }: Config["tests"]): Measured {
  const file =
    runner === "vitest"
      ? `${dir}/issues/${issue.number}${TEST_SUFFIX}`
      : `${dir}/test_issue_${issue.number}${runner === "pytest" ? ".py" : ""}`;
  const test = { file, name: issue.title || `Issue ${issue.number}` };
  return {
    id: `issue-${issue.number}`,
    block: null,
    issue,
    measurement: { ...test, status: "todo", runs: 0, passes: 0, durationMs: 0, steps: [] },
  };
}
