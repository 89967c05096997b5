import { headOf } from "../git/checkout.ts";
import type { RunFolder } from "../runs/run-folder.ts";
import { blocksToSync } from "../suite/sync/sync.ts";
import { type Setting, withJob } from "../workplace/setting.ts";
import { withWorkplace } from "../workplace/workplace.ts";
import { completeSuite } from "./baseline.ts";
import { createRun } from "./new-run.ts";

/** A run with no task yet, for agents that are created one by one. */
export async function startEmptyRun(setting: Setting): Promise<RunFolder> {
  return withJob(setting, await headOf(setting.checkout), async (job, project) => {
    const start =
      blocksToSync(project).length === 0
        ? job.base
        : await withWorkplace(job, async (workplace) => (await completeSuite(project, job, workplace)).start);
    const folder = await createRun(job, { project, kind: "map", start, confined: true, tests: [] });
    folder.setStatus("done");
    await folder.save();
    return folder;
  });
}
