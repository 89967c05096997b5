import { expect, test } from "vitest";
import { showProject } from "../../../test/support/project.ts";
import { NO_USAGE } from "../../agents/events.ts";
import { createRun } from "../context/create-run.ts";
import { openInvocation, withJob } from "../context/invocation.ts";
import { runAgent } from "./run-agent.ts";
import { TaskRunner } from "./task-runner.ts";

test("a worker is told to forget an agent's work only when that has its ref and its journal entry", async () => {
  const project = showProject({ a: "wrong" });
  const start = project.git("rev-parse", "HEAD");
  const tip = project.write({ "lib/a": "right\n" }).commit();
  const invocation = await openInvocation(project.path, {}, console, new AbortController().signal);
  const measurement = { file: "a.mapmend.ts", name: "a", status: "fail", runs: 1, passes: 0, steps: [] };
  const stored = [];

  await withJob(invocation, start, async (job, loaded) => {
    const tests = [{ id: "a", block: null, measurement }];
    const folder = await createRun(job, { project: loaded, kind: "map", start, confined: true, tests });
    const worker = {
      ...{ sandbox: { name: "local" }, prepared: {} },
      runAgent: async () => ({ tip, ignored: [], usage: NO_USAGE, loginFiles: {} }),
      forget: () =>
        stored.push(project.git("rev-parse", `refs/mapmend/${folder.run.id}/a`), folder.task("a").attempt.tip),
    };
    const workers = { slots: 1, slot: async () => ({ worker, release() {} }) };
    const { context, runLimits } = new TaskRunner(job, workers, folder);
    await runAgent(folder.task("a"), context, async () => true).finally(() => runLimits.close());
  });
  expect(stored).toEqual([tip, tip]);
});
