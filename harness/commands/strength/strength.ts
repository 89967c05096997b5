import { CONFIG_FILE } from "../../project/config/schema.ts";
import type { Project } from "../../project/project.ts";
import { readSuite } from "../../project/tests/test-file.ts";
import { type Invocation, withSnapshot } from "../../runs/context/invocation.ts";
import { KeptResults } from "../../runs/context/kept-results.ts";
import { measureStrength } from "../../runs/context/measure-strength.ts";
import { commitTests, completeSuite, requireRunnableBlock } from "../../runs/context/measure-suite.ts";
import { withWorkers } from "../../sandboxes/pool/workers.ts";
import type { Strength } from "../../suite/strength/schema.ts";
import { UserError } from "../../system/errors.ts";
import { findObject } from "../../system/git/objects.ts";
import { commitTree } from "../../system/git/tree.ts";

/** `mapmend strength`: plants faults in the suite on disk, with the tests that `sync` would add. It writes nothing. */
export async function strength(invocation: Invocation, project: Project, filter?: string): Promise<Strength> {
  const { tests } = project.config;
  if (tests.runner !== "vitest")
    throw new UserError(
      `strength needs mapmend's own tests, and "tests.runner" in ${CONFIG_FILE} is "${tests.runner}". \`mapmend map\` still marks any test of that runner that would pass with a program that does nothing.`,
    );
  requireRunnableBlock(project);
  return withSnapshot(invocation, project, (job) =>
    withWorkers(job, async (workers) => {
      const kept = await KeptResults.open(job, job.base, workers.isConfined);
      const folder = (await findObject(job.scratch, `${job.base}:${tests.dir}`))?.id;
      const [written = []] = await kept.each(
        [folder],
        (id) => ["tests", id],
        async () => {
          const { added, followers } = await completeSuite(project, job, workers);
          return [
            [...followers.filter(({ isSame }) => isSame), ...added].map(({ file, source }) => ({ file, source })),
          ];
        },
      );
      const commit = await commitTests(written, job.base, job);
      const suite = await readSuite(await commitTree(job.scratch, commit), tests);
      return measureStrength({ project, suite, commit, filter }, job, workers, { kept });
    }),
  );
}
