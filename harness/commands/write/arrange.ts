import { readCommitContents } from "../../proof/commit-contents.ts";
import { createRun } from "../../runs/context/create-run.ts";
import type { Job } from "../../runs/context/invocation.ts";
import { type Invocation, projectOnDisk, withSnapshot } from "../../runs/context/invocation.ts";
import { measureSuite } from "../../runs/context/measure-suite.ts";
import { ownRun } from "../../runs/control/own-run.ts";
import type { Task } from "../../runs/store/schema.ts";
import { pendingTask } from "../../runs/store/tasks.ts";
import { withWorkers } from "../../sandboxes/pool/workers.ts";
import { checkSuite } from "../../suite/check.ts";
import { changesBetween } from "../../system/git/changes.ts";
import { applyToCheckout } from "./apply-to-checkout.ts";

/** What became of an agent's work on one test file. `refusal` says why it was not applied. */
export type ArrangeResult = { file: string; refusal?: string };

/** Has an agent arrange each `todo` test's input, and add unhappy paths to the tests in `newFiles`. */
export async function arrangeTests(invocation: Invocation, newFiles: string[]): Promise<ArrangeResult[]> {
  const project = await projectOnDisk(invocation);
  const suite = project.suite.filter(({ file, source }) => newFiles.includes(file) || source.includes("e2e.needs("));
  if (suite.length === 0) return [];

  return withSnapshot(invocation, project, (job) =>
    withWorkers(job, async (workers) => {
      const measured = await measureSuite(
        { project, suite, commit: job.base, runs: job.config.proof.runs, idle: true },
        workers.measure,
        job,
      );
      const tests = measured.filter(
        ({ measurement: { status, file } }) => status === "todo" || (status === "pass" && newFiles.includes(file)),
      );
      const runFields = {
        kind: "sync",
        role: "arranger",
        start: job.base,
        confined: workers.isConfined,
        tests,
      } as const;
      const folder = await createRun(job, {
        ...runFields,
        project,
        toTask: (test) => ({ ...pendingTask(test), role: "arranger" }),
      });
      job.logger.phase("Agents are arranging the tests");
      const tasks = await ownRun({ folder, job, command: "mapmend sync", workers }, (taskRunner) =>
        Promise.all(tests.map(({ id }) => taskRunner.start(id))),
      );

      const arranged: ArrangeResult[] = [];
      for (const task of tasks.filter(({ outcome }) => outcome !== "unchanged"))
        arranged.push({ file: task.test.file, refusal: await applyTask(task, job) });
      return arranged;
    }),
  );
}

async function applyTask(
  { outcome, before, after, reasons, claim, commits }: Task,
  job: Job,
): Promise<string | undefined> {
  const { scratch, base, config } = job;
  const tip = commits.at(-1)?.sha;
  // A test that now has its input and fails has found something for `map` to fix.
  const isUseful =
    outcome === "fixed" || outcome === "improved" || (outcome === "blocked" && before === "todo" && after === "fail");
  if (!tip || !isUseful)
    return (
      (outcome === "blocked" ? claim?.summary : undefined) ??
      reasons[0] ??
      "The run stopped before the agent had finished."
    );

  const changes = await changesBetween(scratch, base, tip);
  const stray = changes.find(({ path, mode }) => !path.startsWith(`${config.tests.dir}/`) || mode === "120000");
  if (stray) return `The agent changed ${stray.path}, and may change only the tests.`;
  const [then, now] = await Promise.all(
    [base, tip].map((commit) =>
      readCommitContents(scratch, commit, config).then(({ blocks, suite }) => checkSuite(blocks, suite)),
    ),
  );
  if ((now?.length ?? 0) > (then?.length ?? 0)) return "With the agent's change, `mapmend check` fails.";
  const edited = await applyToCheckout(job, changes);
  return edited && `${edited} was changed while the agent was working.`;
}
