import { join } from "node:path";
import type { Project } from "../../project/project.ts";
import { type Setting, withSnapshot } from "../../runs/context/invocation.ts";
import { tryUntestedBlocks } from "../../runs/context/measure-suite.ts";
import { requireModel } from "../../runs/context/require-model.ts";
import { checkProgramsStart } from "../../runs/context/start-check.ts";
import { withWorkplace } from "../../sandboxes/pool/workers.ts";
import { blocksToSync, type NewTest } from "../../suite/sync/sync.ts";
import { UserError } from "../../system/errors.ts";
import { writeAtomically } from "../../system/process/atomic-write.ts";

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
