import { findMentions } from "../../project/mentions/find-mentions.ts";
import type { Project } from "../../project/project.ts";
import { createRun } from "../../runs/context/create-run.ts";
import { type Invocation, withSnapshot } from "../../runs/context/invocation.ts";
import { requireCoverage } from "../../runs/context/measure-coverage.ts";
import { withMentions } from "../../runs/context/measure-mentions.ts";
import { testOnce } from "../../runs/context/measure-suite.ts";
import { checkProgramsStart } from "../../runs/context/start-check.ts";
import { writeReport } from "../../runs/report/write-report.ts";
import type { RunFolder } from "../../runs/store/run-folder.ts";
import type { Run } from "../../runs/store/schema.ts";
import { testedTask } from "../../runs/store/tasks.ts";
import { withWorkers } from "../../sandboxes/pool/workers.ts";
import type { Coverage } from "../../suite/coverage/schema.ts";

/**
 * `mapmend coverage`: compares each program's help with the docs on disk. It has to run the suite, so it stores a
 * `test` run, with the comparison added.
 */
export async function coverage(invocation: Invocation, project: Project): Promise<RunFolder> {
  requireCoverage(project);
  return withSnapshot(invocation, project, (job) =>
    withWorkers(job, async (workers) => {
      const { tests } = await testOnce(project, job.base, job, workers);
      await checkProgramsStart(job, workers.measure, tests);
      const found = await findMentions({
        ...project,
        config: { ...project.config, mentions: project.config.mentions || undefined },
      });
      const checked = await withMentions(
        tests,
        { project, commit: job.base, found, isCoverage: true },
        job,
        workers.measure,
      );
      for (const note of checked.coverage?.flatMap(({ notes }) => notes) ?? []) job.logger.warn(note);
      const run = { kind: "test" as const, start: job.base, confined: workers.isConfined, toTask: testedTask };
      const folder = await createRun(job, { project, ...run, ...checked });
      folder.setStatus("done");
      await folder.save();
      await writeReport(folder);
      return folder;
    }),
  );
}

/** The public form of a run's comparison. */
export function coverageOf({ coverage: programs = [] }: Run): Coverage {
  return {
    programs: programs.map(({ name, items, unknown }) => ({
      name,
      items: items.map((item) => ({ name: item.name, status: item.status })),
      unknown: unknown.map((one) => ({ name: one.name, doc: one.doc, line: one.line })),
    })),
  };
}
