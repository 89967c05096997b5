import type { Config } from "../../project/config/schema.ts";
import { TEST_SUFFIX } from "../../project/tests/test-file.ts";
import type { Setting } from "../../runs/context/invocation.ts";
import { requireModel } from "../../runs/context/require-model.ts";
import type { Issue } from "../../runs/store/schema.ts";
import type { Measured } from "../../runs/store/tasks.ts";
import { takeIssues } from "./take-issues.ts";
import { explainFailure, requireHub } from "./target.ts";

/** The issues that `--issues` adds to a run. */
export async function issuesFor(label: string | undefined, setting: Setting): Promise<Issue[]> {
  if (label === undefined) return [];
  const { hub } = await requireHub(setting, "--issues");
  await requireModel(setting, "solver", `map --issues ${label}`);
  return takeIssues(hub, label, setting.notices).catch(explainFailure("No run was started."));
}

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
