import { checkSuite } from "../suite/check.ts";
import { readSuite } from "../suite/test-file.ts";
import { indent } from "../text/indent.ts";
import { count } from "../text/wording.ts";
import { openProject } from "./context.ts";
import { harmless, type JsonFlag, Output } from "./output.ts";

export async function run(flags: JsonFlag): Promise<void> {
  const output = new Output(flags);
  const { project } = await openProject();
  const suite = await readSuite(project.tree, project.config.tests.dir);
  const problems = checkSuite(project.blocks, suite);
  output.document(problems);

  for (const { kind, file, line, message, nearest } of problems) {
    output.info(`${file}:${line}: ${message}.${nearest ? ` Nearest: ${nearest.file}:${nearest.line}` : ""}`);
    if (nearest && kind === "stale-citation") output.info(indent(harmless(nearest.difference), "    "));
  }
  if (problems.length === 0) {
    const tests = suite.reduce((sum, file) => sum + file.tests.length, 0);
    output.info(
      `${count(project.blocks.filter((block) => !block.skip).length, "block")} and ${count(tests, "test")} agree.`,
    );
    return;
  }
  const canSync = problems.some(({ kind }) => kind === "untested-block");
  output.info(
    `\n${count(problems.length, "problem")}. ${canSync ? "`mapmend sync` writes the missing tests." : "Update or delete those tests."}`,
  );
  process.exitCode = 1;
}
