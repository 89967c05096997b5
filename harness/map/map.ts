import type { Crew, CrewListener } from "../crew/crew.ts";
import type { Bounds, Halt } from "../crew/gate.ts";
import { hireAgent } from "../crew/hire.ts";
import { ownRun } from "../crew/own-run.ts";
import { abandonedFolders, removeAbandoned } from "../process/owned-folder.ts";
import type { Project } from "../project/project.ts";
import { isAwaited, type Task } from "../runs/run.ts";
import type { RunFolder } from "../runs/run-folder.ts";
import type { Job } from "../workplace/setting.ts";
import { checkProgramsStart } from "../workplace/start-check.ts";
import { withWorkplace } from "../workplace/workplace.ts";
import { completeSuite, measureSuite, requireRunnableBlock } from "./baseline.ts";
import { createRun } from "./new-run.ts";

export type MapListener = CrewListener & { planned?(folder: RunFolder): void; ended?(): void };

export type MapOptions = { filter?: string; bounds?: Bounds; listener?: MapListener };

/** `halt` says why the run stopped short, if it did. */
export type Mapped = { folder: RunFolder; halt?: Halt };

/** The main job. Nothing is written to the user's repository until the tests have been run once. */
export async function map(project: Project, job: Job, { filter, bounds, listener }: MapOptions): Promise<Mapped> {
  const { checkout, config, notices } = job;
  requireRunnableBlock(project);
  const hire = await hireAgent(config, "mapper", checkout.path);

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

      const folder = await createRun(job, {
        project,
        kind: "map",
        start,
        confined: workplace.isConfined,
        tests: tests.splice(0),
      });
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
  const pending = folder.run.tasks.filter(({ outcome }) => outcome === "pending");
  for (const { id } of pending.toSorted((a, b) => urgency(b) - urgency(a))) void crew.start(id);
  await crew.idle();
  listener.ended?.();
  return { folder, halt: crew.gate.halted };
}

/** If the night ends early, it has been spent on what is broken. */
function urgency({ before, marks }: Task): number {
  return { fail: 4, flaky: 3, todo: 2, pass: marks.length > 0 ? 1 : 0 }[before];
}
