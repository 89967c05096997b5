import { join } from "node:path";
import { requireModel } from "../crew/require-model.ts";
import { UserError } from "../errors/user-error.ts";
import { tryUntestedBlocks } from "../map/baseline.ts";
import type { Project } from "../project/project.ts";
import { writeAtomically } from "../runs/atomic-write.ts";
import { blocksToSync, type NewTest } from "../suite/sync/sync.ts";
import { type Setting, withSnapshot } from "../workplace/setting.ts";
import { checkProgramsStart } from "../workplace/start-check.ts";
import { withWorkplace } from "../workplace/workplace.ts";

/** Writes a test into the checkout for each block that has none. */
export async function writeMissingTests(setting: Setting, project: Project, withAgent: boolean): Promise<NewTest[]> {
  const { runner } = project.config.tests;
  if (runner !== "vitest")
    throw new UserError(
      `sync writes vitest tests, and "tests.runner" is "${runner}". \`mapmend check\` lists the blocks that your suite lacks.`,
    );
  if (withAgent) await requireModel(setting, "arranger", "sync");
  if (blocksToSync(project).length === 0) return [];

  const tests = await withSnapshot(setting, project, (job) =>
    withWorkplace(job, (workplace) => {
      checkProgramsStart(workplace.probes, job.config, job.notices);
      return tryUntestedBlocks(project, job.base, job, workplace);
    }),
  );
  for (const { file, source } of tests) await writeAtomically(join(setting.checkout.path, file), source);
  return tests;
}
