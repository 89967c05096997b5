import { diffLines } from "diff";
import * as z from "zod";
import { loadProject, type Project } from "../../project/project.ts";
import { emptyHeadings, type Heading } from "../../project/tutorial/empty-headings.ts";
import { createRun } from "../../runs/context/create-run.ts";
import { type Invocation, projectOnDisk, withSnapshot } from "../../runs/context/invocation.ts";
import { readAllHelp, requireCoverage } from "../../runs/context/measure-coverage.ts";
import { completeSuite, measureSuite } from "../../runs/context/measure-suite.ts";
import { requireModel } from "../../runs/context/require-model.ts";
import { ownRun } from "../../runs/control/own-run.ts";
import type { WrongGuess } from "../../runs/store/escalation-schema.ts";
import type { TaskRunner } from "../../runs/tasks/task-runner.ts";
import { findWrongGuesses } from "../../runs/tasks/wrong-guesses.ts";
import { withWorkers } from "../../sandboxes/pool/workers.ts";
import type { Help } from "../../suite/coverage/read-help.ts";
import { failureMessage, type TestStatus } from "../../suite/measurement.ts";
import { changesBetween, patchBetween } from "../../system/git/changes.ts";
import { commitWith } from "../../system/git/commits.ts";
import { commitTree } from "../../system/git/tree.ts";
import { applyToCheckout } from "./apply-to-checkout.ts";
import { missingByDoc, stillMissing } from "./missing-examples.ts";

const answerSchema = z.object({
  mistakes: z.array(z.object({ command: z.string(), expected: z.string(), actual: z.string() })),
});

/** How a newly drafted example did when it was run. */
export type ExampleResult = { line: number; status: TestStatus; error?: string };

/** What was drafted for one tutorial. `patch` is the path of the diff. Without one, `refusal` says why. */
export type Draft = z.infer<typeof answerSchema> & {
  doc: string;
  patch?: string;
  refusal?: string;
  examples: ExampleResult[];
  /** With `--missing`: what the agent was asked to show, and no block shows even now. */
  stillMissing?: string[];
  /** The words that the program refused, from all of this run's agents. `mistakes` is one agent's own account. */
  wrongGuesses?: WrongGuess[];
};

/** What one agent is to write: examples under `headings`, or of the `missing` commands and flags. */
type DraftRequest = { doc: string; headings: Heading[]; missing?: string[] };

/**
 * `mapmend draft`: has an agent fill each tutorial's empty headings, runs the new examples, and leaves them uncommitted
 * in the checkout. With `missing`, it asks for the commands and flags that have no example instead.
 */
export async function draft(invocation: Invocation, { missing }: { missing?: boolean } = {}): Promise<Draft[]> {
  const project = await projectOnDisk(invocation, "nothing");
  const incomplete = [...project.docs]
    .map(([doc, text]) => ({ doc, headings: emptyHeadings(doc, text) }))
    .filter(({ headings }) => headings.length > 0);
  if (missing) requireCoverage(project);
  else if (incomplete.length === 0) return [];
  await requireModel(invocation, "drafter", "draft");

  return withSnapshot(invocation, project, (job) =>
    withWorkers(job, async (workers) => {
      const helps = missing ? await readAllHelp(job, workers) : [];
      const requests: DraftRequest[] = missing
        ? [...missingByDoc(helps, project, job)].map(([doc, names]) => ({ doc, headings: [], missing: names }))
        : incomplete;
      if (requests.length === 0) return [];
      const folder = await createRun(job, {
        project,
        kind: "draft",
        role: "drafter",
        start: job.base,
        confined: workers.isConfined,
        tests: [],
      });
      job.logger.phase("An agent is drafting examples");
      return ownRun({ folder, job, command: "mapmend draft", workers }, async (taskRunner) => {
        const drafts = await Promise.all(requests.map((request) => draftDoc(request, helps, project, taskRunner)));
        const wrongGuesses = await findWrongGuesses(taskRunner.context);
        if (wrongGuesses.length === 0) return drafts;
        folder.record({ type: "gathered", wrongGuesses });
        return drafts.map((one) => ({ ...one, wrongGuesses }));
      });
    }),
  );
}

async function draftDoc(request: DraftRequest, helps: Help[], before: Project, taskRunner: TaskRunner): Promise<Draft> {
  const { doc, missing } = request;
  const { job, folder } = taskRunner.context;
  const { scratch, base, config, mask } = job;
  const { id, tip = base, crash, answer } = await taskRunner.send({ role: "drafter", taskInput: request }).done;
  const { mistakes = [] } = answerSchema.safeParse(answer).data ?? {};
  const refused = (refusal: string): Draft => ({ doc, refusal, examples: [], mistakes, stillMissing: missing });

  const changes = (await changesBetween(scratch, base, tip)).filter(({ path }) => path === doc);
  if (changes.length === 0) return refused(crash ?? "The agent added nothing.");
  const commit = await commitWith(scratch, base, changes, `Draft examples in ${doc}`);
  const after = await loadProject(
    { ...config, tests: { dir: config.tests.dir, runner: "vitest" } },
    await commitTree(scratch, commit),
    "nothing",
  );
  const parts = diffLines(`${before.docs.get(doc)?.trimEnd()}\n`, `${after.docs.get(doc)?.trimEnd()}\n`);
  if (parts.some(({ removed, value }) => removed && value.trim()))
    return refused("The agent changed text that was there already.");
  if (parts.some(({ added, value }) => added && mask(value) !== value))
    return refused("The agent's examples show a secret.");

  const examples = config.tests.runner === "vitest" ? await runNewBlocks(doc, before, after, commit, taskRunner) : [];
  const edited = await applyToCheckout(job, changes);
  if (edited)
    return refused(
      `The doc was changed while the agent was working. \`mapmend agent pull ${id} --run ${folder.run.id}\` shows the draft.`,
    );
  const patch = folder.taskFile(id, "draft.patch");
  await folder.write(patch, `${await patchBetween(scratch, base, commit)}\n`);
  return { doc, patch, examples, mistakes, stillMissing: missing && stillMissing(missing, helps, after) };
}

async function runNewBlocks(
  doc: string,
  before: Project,
  after: Project,
  commit: string,
  { context: { job, workers } }: TaskRunner,
): Promise<ExampleResult[]> {
  const project = { ...after, blocks: after.blocks.filter((block) => block.doc === doc) };
  const { start, suite, added } = await completeSuite(project, job, workers, { base: commit, isFinal: true });
  const fresh = added
    .filter(({ block }) => !before.blocks.some(({ text }) => text === block.text))
    .map(({ file }) => file);
  const tests = await measureSuite(
    { project, suite: suite.filter(({ file }) => fresh.includes(file)), commit: start, runs: 1 },
    workers.measure,
    job,
  );
  return tests.map(({ block, measurement }) => ({
    line: block?.line ?? 0,
    status: measurement.status,
    error: job.mask(failureMessage(measurement) ?? "") || undefined,
  }));
}
