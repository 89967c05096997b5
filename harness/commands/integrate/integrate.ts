import { loadProject, type Project } from "../../project/project.ts";
import type { Measure, MeasureResult } from "../../proof/measure.ts";
import { isAccepted } from "../../proof/outcome.ts";
import { ProofContext } from "../../proof/proof-context.ts";
import { commitCustoms } from "../../runs/context/commit-customs.ts";
import { type Invocation, invocationFor, openFolder, withJob } from "../../runs/context/invocation.ts";
import { measureStrength } from "../../runs/context/measure-strength.ts";
import { completeSuite, withFormattedTests } from "../../runs/context/measure-suite.ts";
import { ownRun } from "../../runs/control/own-run.ts";
import { pullRequestText } from "../../runs/report/pull-request/text.ts";
import type { RunFolder } from "../../runs/store/run-folder.ts";
import type { Bounds } from "../../runs/tasks/run-limits.ts";
import type { TaskRunner } from "../../runs/tasks/task-runner.ts";
import { scoreSchema } from "../../suite/strength/schema.ts";
import { UserError } from "../../system/errors.ts";
import { resolveCommit } from "../../system/git/checkout.ts";
import { copyCommits } from "../../system/git/transfer.ts";
import { commitTree } from "../../system/git/tree.ts";
import { count } from "../../system/text/wording.ts";
import { publish } from "../github/publish.ts";
import { explainFailure, findDestination } from "../github/target.ts";
import { branchOf, moveBranch, ownTip } from "./branch-ref.ts";
import { BranchSigner } from "./branch-signer.ts";
import type { Choices } from "./build-branch.ts";
import { buildBranch } from "./build-branch.ts";
import { createIntegrator } from "./integrator.ts";
import { startingPoint } from "./starting-point.ts";

/** The flags of `mapmend integrate`. */
export type IntegrateOptions = {
  /** Tasks to leave out. */
  drop?: string[];
  /** Special-cased tasks to put on the branch all the same. */
  keep?: string[];
  /** What to build on, in place of the run's base. */
  onto?: string;
  /** Whether to push the branch, and open or update its pull request. */
  pr?: boolean;
  /** Opens the pull request even while another of mapmend's is open. */
  another?: boolean;
};

/** `mapmend integrate`: turns a run's accepted work into one ranked branch. The default `run` is the newest map. */
export async function integrate(
  invocation: Invocation,
  options: IntegrateOptions & { run?: string },
): Promise<RunFolder> {
  const decidedAt = new Date().toISOString();
  const folder = await openFolder(invocation, options.run);
  await invocation.notifier.reportFailureOf("integrate", () =>
    integrateRun(folder, invocation, { ...options, decidedAt }),
  );
  return folder;
}

/** Builds a run's branch, checks it in a fresh sandbox, and records the result. `bounds` limit only its agent. */
export async function integrateRun(
  folder: RunFolder,
  requested: Invocation,
  { drop = [], keep = [], onto, pr, another, decidedAt }: IntegrateOptions & { decidedAt?: string },
  bounds?: Bounds,
): Promise<void> {
  const invocation = await invocationFor(folder.run, requested);
  folder.mask = invocation.mask;
  const { checkout, file } = invocation;
  const { id, kind, base: mapped, start, baseBranch } = folder.run;
  if (kind !== "map")
    throw new UserError(
      `${id} is not a run of \`mapmend map\`, so it has nothing to integrate. Name a run of \`mapmend map\`, or leave the run out to use the newest.`,
    );
  const [dropped = [], kept = []] = [drop, keep].map((names) => names.map((name) => folder.agentId(name)));
  const both = kept.find((task) => dropped.includes(task));
  if (both) throw new UserError(`${both} is named with both --keep and --drop. Use only one of the two flags for it.`);
  const unproven = kept.find((task) => !folder.hasTask(task) || !isAccepted(folder.task(task).outcome));
  if (unproven)
    throw new UserError(
      `${unproven} has no proven work, so there is nothing to keep. --keep is for a fix that was held back as special-cased, because it seems to work only for its example.`,
    );
  if (!(await resolveCommit(checkout, start)))
    throw new UserError(
      `The commits of the run ${id} are not in this repository. Fetch refs/mapmend/${id}/* from where it ran.`,
    );
  const base = await resolveCommit(checkout, onto ?? mapped);
  if (!base) throw new UserError(`"${onto}" is not a commit of this repository. Give --onto a branch or a commit.`);
  const destination = pr ? await findDestination(invocation, "--pr") : undefined;
  const branch = await branchOf(folder.run, checkout, destination?.remote);
  await ownTip(checkout, id, branch);

  await withJob(invocation, base, (job) =>
    ownRun({ folder, job, command: "mapmend integrate", bounds }, async (taskRunner) => {
      await build(taskRunner, branch, { dropped, kept, onto, pr }, decidedAt);
      await folder.write(folder.file("pr.md"), pullRequestText(folder.run).body);
      const ontoBranch = onto === "HEAD" || onto === base ? undefined : onto?.replace(`${file.github.remote}/`, "");
      if (!destination) return;
      const target = file.github.base ?? ontoBranch ?? baseBranch;
      await publish(
        folder,
        { ...destination, base: target, another, isBaseChosen: onto !== undefined },
        invocation,
      ).catch(explainFailure("The branch and pr.md are kept. Run the same command again when that is mended."));
    }),
  );
}

async function build(taskRunner: TaskRunner, branch: string, choices: Choices, decidedAt?: string): Promise<void> {
  const { job, workers, folder } = taskRunner.context;
  const { checkout, scratch, config, logger, mask, base: onto } = job;
  const { run } = folder;
  const customs = await commitCustoms(job);
  const signer = new BranchSigner(job, customs.signs, run.integration?.commits.map(({ sha }) => sha) ?? []);
  const author = {
    ...customs.author,
    time: Math.floor(Date.parse(run.startedAt) / 1000),
  };
  const start = await startingPoint(scratch, run, onto, config, author);
  const proofContext = new ProofContext(scratch, config, job.secrets, {
    ...workers,
    measure: memoised(workers.measure),
  });
  const integrator = createIntegrator(taskRunner);
  const pending = run.tasks.filter(({ outcome }) => outcome === "pending").length;
  if (pending > 0) integrator.note(`The run is not finished: ${count(pending, "task is", "tasks are")} still pending.`);

  const projectAt = async (commit: string): Promise<Project> =>
    loadProject(job.file, await commitTree(scratch, commit));
  const built = await buildBranch(choices, {
    scratch,
    run,
    config,
    onto,
    start,
    proofContext,
    customs,
    commit: (commit) => signer.commit(commit),
    keep: (name, text) => folder.write(folder.file(name), text),
    async completeSuite(base) {
      const completed = await completeSuite(await projectAt(base), job, workers, { base, isFinal: true });
      return withFormattedTests(completed.start, { ...job, base }, workers);
    },
    integrator,
    author,
    logger,
    mask,
  });
  const tip = built.commits.at(-1)?.sha ?? onto;
  const hasGains = built.commits.some(({ tasks }) => tasks.some((id) => folder.task(id).catches));
  const project = run.strength && hasGains ? await projectAt(tip) : undefined;
  const selection = project && { project, suite: project.suite, commit: tip, filter: config.mapFilter };
  const strength = selection && scoreSchema.parse(await measureStrength(selection, job, workers));
  await copyCommits(scratch, checkout, [tip], onto);
  await moveBranch(checkout, run.id, branch, tip);
  if (signer.problem)
    logger.warn(`The branch is not signed (${signer.problem}). Unlock your key, and run \`mapmend integrate\` again.`);
  folder.record({
    type: "integrated",
    integration: {
      branch,
      ...built,
      ontoName: choices.onto,
      decidedAt: decidedAt ?? run.integration?.decidedAt,
      strength,
      isConventional: customs.types && true,
      unsignedBecause: signer.problem,
      pullRequest: run.integration?.pullRequest,
    },
  });
}

// The work is assembled again after each regression is removed, which repeats most of the measurements.
function memoised(measure: Measure): Measure {
  const known = new Map<string, Promise<MeasureResult>>();
  return (measureRequest) => {
    const key = JSON.stringify(measureRequest);
    const result = known.get(key) ?? measure(measureRequest);
    known.set(key, result);
    return result;
  };
}
