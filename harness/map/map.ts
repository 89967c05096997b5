import type { Crew, CrewListener } from "../crew/crew.ts";
import type { Bounds, Halt } from "../crew/gate.ts";
import { hireAgent } from "../crew/hire.ts";
import { ownRun } from "../crew/own-run.ts";
import { abandonedFolders, removeAbandoned } from "../process/owned-folder.ts";
import type { Project } from "../project/project.ts";
import { askingOf } from "../runs/fingerprint.ts";
import { isAwaited } from "../runs/run.ts";
import type { RunFolder } from "../runs/run-folder.ts";
import { pendingTask } from "../runs/tasks.ts";
import type { Job } from "../workplace/setting.ts";
import { checkProgramsStart } from "../workplace/start-check.ts";
import { withWorkplace } from "../workplace/workplace.ts";
import { completeSuite, measureSuite, requireRunnableBlock } from "./baseline.ts";
import { changedSince } from "./changed-since.ts";
import { tasksFor } from "./memory.ts";
import { createRun } from "./new-run.ts";
import { schedule } from "./schedule.ts";

export type MapListener = CrewListener & { planned?(folder: RunFolder): void; ended?(): void };

export type MapOptions = {
  filter?: string;
  /** Gives every test an agent of its own, whatever earlier runs have found. */
  all?: boolean;
  /** Maps only the tests that fail, or have changed since this commit. */
  since?: string;
  bounds?: Bounds;
  listener?: MapListener;
};

/** `halt` says why the run stopped short, if it did. */
export type Mapped = { folder: RunFolder; halt?: Halt };

/** The main job. Nothing is written to the user's repository until the tests have been run once. */
export async function map(
  project: Project,
  job: Job,
  { filter, all, since, bounds, listener }: MapOptions,
): Promise<Mapped> {
  const { checkout, config, notices } = job;
  requireRunnableBlock(project);
  const hire = await hireAgent(config, "mapper", checkout.path);
  const isWanted = since === undefined ? () => true : await changedSince(since, project, job);

  return withWorkplace(
    job,
    async (workplace) => {
      checkProgramsStart(workplace.probes, config, notices);
      const { start, suite } = await completeSuite(project, job, workplace);
      const tests = await measureSuite(
        { project, suite, commit: start, filter, runs: config.proof.runs, idle: true },
        workplace.lab,
        job,
      );
      const steps = tests.flatMap(({ measurement }) => measurement.steps[0] ?? []);
      checkProgramsStart(workplace.probes, config, { ...notices, warn: () => undefined }, steps);

      const tasks = await tasksFor(
        tests.splice(0).filter(isWanted),
        start,
        await askingOf(hire, checkout.path),
        job,
        all,
      );
      const folder = await createRun(job, {
        project,
        kind: "map",
        start,
        confined: workplace.isConfined,
        tests: [...tasks.keys()],
        toTask: (test) => tasks.get(test) ?? pendingTask(test),
      });
      // The transcripts are stored now, and need not stay in memory all night.
      tasks.clear();
      return ownRun({ folder, job, command: "mapmend map", bounds, workplace }, (crew) => workThrough(crew, listener));
    },
    { hire },
  );
}

/** Finishes a run. Its finished tasks stand, and an agent that had finished is only proved. */
export async function resume(folder: RunFolder, job: Job, { bounds, listener }: MapOptions): Promise<Mapped> {
  const hire = await hireAgent(job.config, "mapper", job.checkout.path);
  await removeAbandoned(await abandonedFolders());
  return ownRun({ folder, job, command: "mapmend map", bounds, resumeWith: hire }, async (crew) => {
    for (const errand of folder.run.errands.filter(isAwaited)) crew.resume(errand);
    folder.setStatus(Date.parse(folder.run.pauses.at(-1)?.until ?? "") > Date.now() ? "paused" : "running");
    return workThrough(crew, listener);
  });
}

async function workThrough(crew: Crew, listener: MapListener = {}): Promise<Mapped> {
  const { folder } = crew.context;
  crew.listener = listener;
  listener.planned?.(folder);
  await schedule(crew);
  await crew.idle();
  listener.ended?.();
  return { folder, halt: crew.gate.halted };
}
