import { join } from "node:path";
import { tryUntestedBlocks } from "../map/baseline.ts";
import { writeAtomically } from "../runs/atomic-write.ts";
import { staleCitations } from "../suite/check.ts";
import { blocksToSync } from "../suite/sync/sync.ts";
import { readSuite } from "../suite/test-file.ts";
import { count } from "../text/wording.ts";
import { checkProgramsStart } from "../workplace/start-check.ts";
import { withWorkplace } from "../workplace/workplace.ts";
import { onSnapshot, openProject, printDiscovered } from "./context.ts";
import { type JsonFlag, Output } from "./output.ts";

export async function run(flags: JsonFlag): Promise<void> {
  const output = new Output(flags);
  const { checkout, project } = await openProject();
  printDiscovered(project, output);
  const suite = await readSuite(project.tree, project.config.tests.dir);
  const tests =
    blocksToSync(project.blocks, suite).length === 0
      ? []
      : await onSnapshot(checkout, project, output, (job) =>
          withWorkplace(job, (workplace) => {
            checkProgramsStart(workplace.probes, job.config, output);
            return tryUntestedBlocks(project, suite, job, workplace);
          }),
        );

  for (const { file, source, needs, replaces } of tests) {
    await writeAtomically(join(checkout.path, file), source);
    output.info(
      `${replaces ? "Replaced" : "Wrote"} ${file}${needs.length > 0 ? ` (todo: needs ${needs.join(", ")})` : ""}`,
    );
  }
  const stale = staleCitations(project.blocks, suite).filter(({ file }) => !tests.some((test) => test.file === file));
  if (stale.length > 0)
    output.warn(
      `${count(stale.length, "citation matches", "citations match")} no block. \`mapmend check\` shows where.`,
    );
  output.info(
    tests.length === 0 ? "Every block has a test." : `\nWrote ${count(tests.length, "test")}. Next: mapmend test`,
  );
  output.document(
    tests.map(({ file, needs, replaces, block: { doc, line, endLine } }) => ({
      file,
      block: { doc, line, endLine },
      needs,
      replaces,
    })),
  );
}
