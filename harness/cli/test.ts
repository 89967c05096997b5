import { isFailure, runTests } from "../commands/test/run-tests.ts";
import { projectOnDisk } from "../runs/context/invocation.ts";
import { addJobSummary } from "../runs/report/job-summary.ts";
import { summaryLine } from "../runs/report/summary.ts";
import { indent } from "../system/text/indent.ts";
import { inRepository, printDiscovered } from "./context.ts";
import { displayPath, type JsonFlag, withoutControls } from "./output.ts";
import { taskLine } from "./progress.ts";

export function run(
  filter: string | undefined,
  flags: JsonFlag & { inPlace?: boolean; sandbox?: string },
): Promise<void> {
  return inRepository(flags, async (invocation, output) => {
    const project = await projectOnDisk(invocation);
    printDiscovered(project, output);
    const { run, reportFile } = await runTests(invocation, project, { ...flags, filter });
    for (const task of run.tasks) {
      const { error, needs, knownFailure } = task.evidence.before;
      const detail = needs ? `needs ${needs.join(", ")}` : (knownFailure ?? error);
      output.info(taskLine(run, task, output));
      if (detail) output.info(indent(withoutControls(detail), "    "));
    }
    output.info(`\n${summaryLine(run)}\nReport: ${displayPath(reportFile)}`);
    output.document(run);
    await addJobSummary(run);
    if (run.tasks.some(isFailure)) process.exitCode = 1;
  });
}
