import { settingsOf } from "../../project/config/roles.ts";
import { loadProject, type Project } from "../../project/project.ts";
import { FIXTURE_FOLDER } from "../../project/tests/test-file.ts";
import { locationOf } from "../../project/tutorial/block.ts";
import { checkDiff } from "../../proof/diff-rules.ts";
import { ProofContext } from "../../proof/proof-context.ts";
import { createRun } from "../../runs/context/create-run.ts";
import type { Job } from "../../runs/context/invocation.ts";
import { type CompletedSuite, completeSuite } from "../../runs/context/measure-suite.ts";
import { resolveAgent } from "../../runs/context/resolve-agent.ts";
import { ownRun } from "../../runs/control/own-run.ts";
import { agentFingerprint } from "../../runs/store/fingerprint.ts";
import { runsOf } from "../../runs/store/run-folder.ts";
import type { AgentRun, Errand, Run } from "../../runs/store/schema.ts";
import type { Bounds } from "../../runs/tasks/run-limits.ts";
import type { Workers } from "../../sandboxes/pool/workers.ts";
import type { NewTest } from "../../suite/write/sync.ts";
import { UserError } from "../../system/errors.ts";
import { changesBetween } from "../../system/git/changes.ts";
import { commitWith } from "../../system/git/commits.ts";
import { findObject } from "../../system/git/objects.ts";
import { copyCommits } from "../../system/git/transfer.ts";
import { commitTree } from "../../system/git/tree.ts";
import { groupBy } from "../../system/group-by.ts";
import { shortHash } from "../../system/text/names.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { count } from "../../system/text/wording.ts";

/** The suite that a run starts from. `agentRuns` are what its fixture cost, whether or not that was kept. */
export type Prepared = { completed: CompletedSuite; fixture?: Run["fixture"]; agentRuns: AgentRun[] };

/** What is needed to try the blocks again on top of a fixture. */
export type FixtureContext = {
  project: Project;
  job: Job;
  workers: Workers;
  bounds?: Bounds;
  revise(tests: NewTest[]): Promise<NewTest[]>;
};

const FEWEST_WAITING = 3;
const MOST_SHOWN = 30;

/** If several examples wait for one thing, has one agent write a fixture for all, and tries every block again with it. */
export async function withFixture(completed: CompletedSuite, context: FixtureContext): Promise<Prepared> {
  const { config, logger, scratch, base } = context.job;
  const waiting = completed.added.filter(({ run }) => run.status === "todo");
  const isShared = groupBy(waiting, ({ test }) => test.needs?.[0]).some(({ length }) => length >= FEWEST_WAITING);
  if (!isShared || settingsOf(config, "preparer").agent.name === "builtin") return { completed, agentRuns: [] };

  const folder = `${config.tests.dir}/${FIXTURE_FOLDER}`;
  const { errand, agentRuns } = await askForFixture(waiting, folder, context);
  const changes = errand.tip ? await changesBetween(scratch, errand.start, errand.tip) : [];
  const own = changes.filter(({ path }) => path.startsWith(`${folder}/`));
  if (own.length === 0) return { completed, agentRuns };
  const commit = await commitWith(scratch, base, own, "Add a fixture that every example starts with");
  const proven = await proveFixture(commit, completed, context).catch((error: unknown) => {
    if (!(error instanceof UserError) || error.exitCode !== 2) throw error;
    return error.message;
  });
  if (typeof proven === "string") {
    logger.warn(`The agent's fixture is not used. ${proven}`);
    return { completed, agentRuns };
  }
  logger.info(`With the agent's fixture, ${count(proven.judged, "more example")} can be judged.`);
  return { completed: proven.completed, fixture: { folder, judged: proven.judged }, agentRuns };
}

/** The same agent is asked about the same examples only once, so an earlier night's answer is used again. */
async function askForFixture(
  waiting: NewTest[],
  folder: string,
  { project, job, workers, bounds }: FixtureContext,
): Promise<{ errand: Errand; agentRuns: AgentRun[] }> {
  const { checkout, scratch, config, base } = job;
  const agent = await agentFingerprint(await resolveAgent(config, "preparer", checkout.path), checkout.path);
  const key = shortHash(JSON.stringify([agent, waiting.map(({ block }) => block.text)]), 32);
  for await (const { errands } of runsOf(checkout.path, "sync")) {
    const errand = errands.find((one) => one.key === key && one.isFinished && !one.crash);
    if (!errand || (errand.tip && !(await findObject(checkout, errand.tip)))) continue;
    if (errand.tip && !(await findObject(scratch, errand.tip)))
      await copyCommits(checkout, scratch, [errand.tip], base);
    return { errand, agentRuns: [] };
  }

  const fields = { kind: "sync", role: "preparer", start: base, confined: workers.isConfined } as const;
  const run = await createRun(job, { ...fields, project, tests: [] });
  const examples = waiting.slice(0, MOST_SHOWN).map(({ block, test }) => ({
    ...{ place: locationOf(block), text: block.text },
    needs: test.needs?.join(", "),
  }));
  job.logger.phase(`An agent is writing a fixture for ${count(waiting.length, "example")}`);
  const errand = await ownRun(
    { folder: run, job, command: "mapmend map", bounds, workers },
    (taskRunner) => taskRunner.send({ role: "preparer", key, taskInput: { folder, waiting: examples } }).done,
  );
  return { errand, agentRuns: run.run.agentRuns };
}

/** Returns the suite with the fixture, and how many examples it brings to a verdict. Or else it returns why not. */
async function proveFixture(
  commit: string,
  before: CompletedSuite,
  { job, workers, revise }: FixtureContext,
): Promise<string | { completed: CompletedSuite; judged: number }> {
  const { scratch, config, secrets, base, file } = job;
  const changes = await changesBetween(scratch, base, commit);
  const proofContext = new ProofContext(scratch, config, secrets, workers);
  const [violation] = (await checkDiff(proofContext, { start: base, tip: commit }, changes)).violations;
  if (violation) return violation;
  const commands = Object.keys(config.bin).map((name) => `type -at ${shellQuote(name)}`);
  const project = await loadProject(file, await commitTree(scratch, commit));
  const completed = await completeSuite(project, job, workers, { base: commit, revise });

  const measure = async ({ start, suite, added }: CompletedSuite): Promise<[Map<string, string>, string]> => {
    const files = suite.map((one) => one.file).filter((path) => !added.some((one) => one.file === path));
    const { tests, steps = [] } = await workers.measure({ commit: start, files, runs: 1, commands });
    const all = [...tests, ...added.map(({ run }) => run)];
    return [
      new Map(all.map((one) => [`"${one.name}" (${one.file})`, one.status])),
      steps.map(({ stdout }) => stdout).join(),
    ];
  };
  const [[then, programsThen], [now, programsNow]] = [await measure(before), await measure(completed)];
  if (programsThen !== programsNow) return "With it, the examples would run something else in the program's place.";
  const lost = [...then].find(([name, status]) => status !== "todo" && now.get(name) !== status);
  if (lost) return `With it, ${lost[0]} no longer ${lost[1] === "pass" ? "passes" : "fails"}.`;
  const judged = [...then].flatMap(([name, status]) =>
    status === "todo" && now.get(name) !== "todo" ? now.get(name) : [],
  );
  return judged.includes("pass") ? { completed, judged: judged.length } : "It makes no example pass.";
}
