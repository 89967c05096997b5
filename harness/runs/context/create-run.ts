import { basename } from "node:path";
import pLimit from "p-limit";
import { NO_USAGE } from "../../agents/events.ts";
import { settingsOf } from "../../project/config/roles.ts";
import type { Role } from "../../project/config/schema.ts";
import type { Project } from "../../project/project.ts";
import { currentBranch, headOf } from "../../system/git/checkout.ts";
import { copyCommits, setRef } from "../../system/git/transfer.ts";
import { storeReportInputs } from "../store/report-inputs.ts";
import { RunFolder } from "../store/run-folder.ts";
import { type Run, runRef, type Task } from "../store/schema.ts";
import { storeMapperInput } from "../store/task-input.ts";
import { type MeasuredTest, pendingTask } from "../store/tasks.ts";
import type { Job } from "./invocation.ts";

/** What a new run starts with. `toTask` turns each test into its task, which by default is a pending one. */
export type CreateRunOptions = Pick<
  Run,
  | "kind"
  | "start"
  | "confined"
  | "declined"
  | "excusedChecks"
  | "coverage"
  | "mentions"
  | "escalations"
  | "strength"
  | "fixture"
  | "waitingBugs"
> & {
  project: Pick<Project, "docs" | "blocks">;
  role?: Role;
  tests: MeasuredTest[];
  toTask?(test: MeasuredTest): Task;
};

/** Makes a run's folder and the ref of its start commit. The run is journalled only after its inputs are stored. */
export async function createRun(
  job: Job,
  { project, role = "mapper", tests, toTask = pendingTask, ...fields }: CreateRunOptions,
): Promise<RunFolder> {
  const { checkout, scratch, base, config, mask } = job;
  const hasAgents = fields.kind !== "test";
  const run = {
    ...fields,
    project: basename(checkout.path),
    scope: config.scope,
    base,
    startedAt: job.startedAt,
    baseBranch: await currentBranch(checkout),
    status: "running" as const,
    agent: hasAgents ? settingsOf(config, role).agent.name : null,
    sandbox: config.sandbox.name,
    usage: { agentRuns: 0, ...NO_USAGE },
    tasks: tests.map(toTask),
  };
  return RunFolder.create(checkout.path, run, mask, async (folder) => {
    const limit = pLimit(16);
    const writes = tests.map((test) => limit(storeMapperInput, folder, test));
    // After an error the folder is removed, and a write that was still under way would make it again.
    await Promise.allSettled(writes);
    await Promise.all(writes);
    await storeReportInputs(folder, checkout.path, project);
    if (!hasAgents) return;
    await copyCommits(scratch, checkout, [fields.start], await headOf(checkout));
    await setRef(checkout, runRef(folder.run.id, "start"), fields.start);
  });
}
