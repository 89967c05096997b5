import { resolveCommit } from "../git/checkout.ts";
import { isFailure, testInPlace, testInSandbox } from "../map/test-run.ts";
import { oneLine } from "../report/summary.ts";
import { indent } from "../text/indent.ts";
import { interruptible, onSnapshot, openProject, printDiscovered } from "./context.ts";
import { displayPath, harmless, type JsonFlag, Output } from "./output.ts";
import { taskLine } from "./progress.ts";

export async function run(filter: string | undefined, flags: JsonFlag & { inPlace?: boolean }): Promise<void> {
  const output = new Output(flags);
  const { checkout, project } = await openProject();
  printDiscovered(project, output);
  // An agent's copy is a sandbox already.
  const folder = await ((flags.inPlace ?? process.env.MAPMEND_TASK)
    ? interruptible(output, async (signal) => {
        const base = (await resolveCommit(checkout, "HEAD")) ?? "";
        return testInPlace(project, { checkout, base, config: project.config, notices: output, signal }, filter);
      })
    : onSnapshot(checkout, project, output, (job) => testInSandbox(project, job, filter)));

  const { run } = folder;
  for (const task of run.tasks) {
    const { error, needs, knownFailure } = task.evidence.before;
    const detail = needs ? `needs ${needs.join(", ")}` : (knownFailure ?? error);
    output.info(taskLine(run, task, output));
    if (detail) output.info(indent(harmless(detail), "    "));
  }
  output.info(`\n${oneLine(run)}\nReport: ${displayPath(folder.reportFile)}`);
  output.document(run);
  if (run.tasks.some(isFailure)) process.exitCode = 1;
}
