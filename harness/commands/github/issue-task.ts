import type { Config } from "../../project/config/schema.ts";
import { TEST_SUFFIX } from "../../project/tests/test-file.ts";
import type { Invocation } from "../../runs/context/invocation.ts";
import { requireModel } from "../../runs/context/require-model.ts";
import type { Issue } from "../../runs/store/schema.ts";
import type { MeasuredTest } from "../../runs/store/tasks.ts";
import { takeIssues } from "./take-issues.ts";
import { explainFailure, requireGitHub } from "./target.ts";

/** The issues that `--issues` adds to a run. */
export async function issuesFor(label: string | undefined, invocation: Invocation): Promise<Issue[]> {
  if (label === undefined) return [];
  const { github } = await requireGitHub(invocation, "--issues");
  await requireModel(invocation, "solver", `map --issues ${label}`);
  return takeIssues(github, label, invocation.logger).catch(explainFailure("No run was started."));
}

/** Represents an issue as a `todo` test, which the agent is to write. */
export function unwrittenTest(issue: Issue, { dir, runner }: Config["tests"]): MeasuredTest {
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
