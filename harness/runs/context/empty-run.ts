import { withWorkplace } from "../../sandboxes/pool/workers.ts";
import { blocksToSync } from "../../suite/sync/sync.ts";
import { headOf } from "../../system/git/checkout.ts";
import type { RunFolder } from "../store/run-folder.ts";
import { createRun } from "./create-run.ts";
import { type Setting, withJob } from "./invocation.ts";
import { completeSuite } from "./measure-suite.ts";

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
