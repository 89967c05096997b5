import type { Config } from "../config/schema.ts";
import { requireModel } from "../crew/require-model.ts";
import { explainFailure, requireHub } from "../github/hub.ts";
import type { Issue } from "../runs/run.ts";
import type { Measured } from "../runs/tasks.ts";
import { TEST_SUFFIX } from "../suite/test-file.ts";
import type { Setting } from "../workplace/setting.ts";
import { takeIssues } from "./take-issues.ts";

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
