import { UserError } from "../errors/user-error.ts";
import { resolveCommit, userIdentity } from "../git/checkout.ts";
import { MAPMEND_AUTHOR } from "../git/commits.ts";
import { copyCommits } from "../git/transfer.ts";
import { Bench } from "../proof/bench.ts";
import type { Findings, Lab } from "../proof/lab.ts";
import { isAccepted } from "../proof/outcome.ts";
import type { Run } from "../runs/run.ts";
import type { RunFolder } from "../runs/run-folder.ts";
import { sandboxSecrets } from "../secrets/variables.ts";
import { nearest } from "../text/nearest.ts";
import { count } from "../text/wording.ts";
import { type Job, type Workplace, withWorkplace } from "../workplace/workplace.ts";
import { branchOf, moveBranch, ownTip } from "./branch-ref.ts";
import { type Built, buildBranch } from "./build-branch.ts";
import { createIntegrator } from "./integrator.ts";
import { startingPoint } from "./starting-point.ts";

/** Builds a run's branch on `job.base`, checks it in a fresh sandbox, and records the result. */
export async function integrate(folder: RunFolder, job: Job, dropped: string[]): Promise<void> {
  const { run } = folder;
  const { checkout, scratch, base: onto } = job;
  checkDropped(run, dropped);
  await ownTip(checkout, run.id);
  const tips = run.tasks
    .filter(({ outcome }) => isAccepted(outcome))
    .flatMap(({ commits }) => commits.at(-1)?.sha ?? []);
  const missing = (
    await Promise.all([run.start, ...tips.slice(0, 1)].map((tip) => resolveCommit(checkout, tip)))
  ).includes(undefined);
  if (missing)
    throw new UserError(
      `The commits of the run ${run.id} are not in this repository. Fetch refs/mapmend/${run.id}/* from where it ran.`,
    );
  await copyCommits(checkout, scratch, [run.start, ...tips], onto);

  const nothing: Built = { onto, rankedBy: "evidence", commits: [], leftOut: [], knownFailures: [], notes: [] };
  const built =
    tips.length === 0 && run.start === run.base
      ? nothing
      : await withWorkplace(job, (workplace) => build(folder, job, workplace, dropped));
  const pending = run.tasks.filter(({ outcome }) => outcome === "pending").length;
  if (pending > 0)
    built.notes.push(`The run is not finished: ${count(pending, "task is", "tasks are")} still pending.`);

  const tip = built.commits.at(-1)?.sha ?? onto;
  await copyCommits(scratch, checkout, [tip], onto);
  await moveBranch(checkout, run.id, tip);
  folder.record({
    type: "integrated",
    integration: { branch: branchOf(run.id), ...built, pullRequest: run.integration?.pullRequest },
  });
}

async function build(folder: RunFolder, job: Job, workplace: Workplace, dropped: string[]): Promise<Built> {
  const { checkout, scratch, config, notices, base: onto } = job;
  const { run, mask } = folder;
  const author = {
    ...((await userIdentity(checkout)) ?? MAPMEND_AUTHOR),
    time: Math.floor(Date.parse(run.startedAt) / 1000),
  };
  const start = await startingPoint(scratch, run, onto, config, author);
  const bench = new Bench(scratch, config, sandboxSecrets(config), rememberingLab(workplace));
  const verify = async (commit: string): Promise<string | null> => {
    await workplace.send([commit]);
    return workplace.call("verify", { commit });
  };
  const integrator = createIntegrator(folder, job, workplace);
  return buildBranch(dropped, { scratch, run, config, onto, start, bench, verify, integrator, author, notices, mask });
}

// Work is assembled again after each culprit, and most of what is asked then has been measured before.
function rememberingLab(workplace: Workplace): Lab {
  const known = new Map<string, Promise<Findings>>();
  return (experiment) => {
    const key = JSON.stringify(experiment);
    const findings = known.get(key) ?? workplace.send([experiment.commit]).then(() => workplace.lab(experiment));
    known.set(key, findings);
    return findings;
  };
}

function checkDropped({ id, tasks, kind }: Run, dropped: string[]): void {
  if (kind !== "map")
    throw new UserError(`${id} is a run of \`mapmend test\`, which makes no commits. Name a run of \`mapmend map\`.`);
  const unknown = dropped.find((name) => !tasks.some((task) => task.id === name));
  if (unknown === undefined) return;
  throw new UserError(
    `The run ${id} has no task "${unknown}". Did you mean ${nearest(unknown, tasks, (task) => task.id, 0)?.id}?`,
  );
}
