import type { Project } from "../project/project.ts";
import { projectOnDisk } from "../runs/context/invocation.ts";
import { checkSuite } from "../suite/check.ts";
import { withoutControls } from "../system/text/controls.ts";
import { indent } from "../system/text/indent.ts";
import { count } from "../system/text/wording.ts";
import { inRepository } from "./context.ts";
import type { JsonFlag, Output } from "./output.ts";

export function run(flags: JsonFlag): Promise<void> {
  return inRepository(flags, async (invocation, output) => print(await projectOnDisk(invocation), output));
}

function print(project: Project, output: Output): void {
  const { suite } = project;
  const problems = checkSuite(project.blocks, suite);
  output.document(problems);

  for (const { kind, file, line, message, nearest } of problems) {
    output.info(`${file}:${line}: ${message}.${nearest ? ` Nearest: ${nearest.file}:${nearest.line}` : ""}`);
    if (nearest && kind === "stale-citation") output.info(indent(withoutControls(nearest.difference), "    "));
  }
  if (problems.length === 0) {
    const tests = suite.reduce((sum, file) => sum + file.tests.length, 0);
    const blocks = project.blocks.filter((block) => !block.skip).length;
    const shared = blocks > tests ? " Some of the blocks share a test, or only prepare for others." : "";
    output.info(`${count(blocks, "block")} and ${count(tests, "test")} agree.${shared}`);
    return;
  }
  const canSync = problems.some(({ kind }) => kind === "untested-block");
  output.info(
    `\n${count(problems.length, "problem")}. ${canSync ? "`mapmend sync` writes the missing tests." : "Update or delete those tests."}`,
  );
  process.exitCode = 1;
}
