import { CONFIG_FILE } from "../config/schema.ts";
import { UserError } from "../errors/user-error.ts";
import { headOf, uncommittedPaths } from "../git/checkout.ts";
import { commitTree } from "../git/tree.ts";
import { map } from "../map/map.ts";
import { loadProject } from "../project/project.ts";
import { isAccepted } from "../proof/outcome.ts";
import { oneLine } from "../report/summary.ts";
import type { RunFolder } from "../runs/run-folder.ts";
import { withScratch } from "../workplace/scratch.ts";
import { interruptible, openCheckout, printDiscovered } from "./context.ts";
import { integrateAndPrint } from "./integrate.ts";
import { displayPath, type JsonFlag, Output } from "./output.ts";
import type { Overrides } from "./overrides.ts";
import { mapProgress } from "./progress.ts";

export async function run(
  filter: string | undefined,
  flags: JsonFlag & Overrides & { integrate?: boolean },
): Promise<void> {
  const output = new Output(flags);
  const { checkout, file } = await openCheckout(flags);
  const base = await headOf(checkout);
  const uncommitted = (await uncommittedPaths(checkout)).filter((path) => path !== CONFIG_FILE);
  if (uncommitted.length > 0) {
    const some = `${uncommitted.slice(0, 3).join(", ")}${uncommitted.length > 3 ? ", …" : ""}`;
    output.warn(`The run starts from HEAD, without your uncommitted changes (${some}).`);
  }
  const project = await loadProject(file, await commitTree(checkout, base));
  printDiscovered(project, output);

  const folder = await interruptible(output, (signal) =>
    withScratch(checkout, (scratch) =>
      map(
        project,
        { checkout, scratch, base, config: project.config, notices: output, signal },
        filter,
        mapProgress(output),
      ),
    ),
  );
  const { status, tasks } = folder.run;
  const succeeded = status === "done" && tasks.some(({ outcome }) => outcome !== "failed");
  printSummary(folder, output, succeeded && !flags.integrate);
  if (succeeded && flags.integrate) await integrateAndPrint(folder, checkout, file, {}, output);
  output.document(folder.run);
  if (!succeeded) {
    const cause =
      status === "done"
        ? `No task got as far as an outcome. ${tasks[0]?.reasons[0] ?? ""}`
        : "Stopped. The finished tasks are kept.";
    throw new UserError(cause.trim(), { exitCode: 1 });
  }
}

function printSummary({ run, reportFile }: RunFolder, output: Output, namesNext: boolean): void {
  const cost = run.usage.costUsd === null ? "" : ` It cost $${run.usage.costUsd.toFixed(2)}.`;
  output.info(`\n${output.colours.bold(oneLine(run))}${cost}`);
  if (run.agent === "builtin" && run.tasks.some(({ outcome }) => outcome === "blocked")) {
    output.info("The builtin agent has no model. For what is blocked, try: mapmend map --agent claude");
  }
  output.info(`Report: ${displayPath(reportFile)}`);
  const hasWork = run.start !== run.base || run.tasks.some(({ outcome }) => isAccepted(outcome));
  if (namesNext) output.info(`Next: ${hasWork ? "mapmend integrate" : "mapmend report --open"}`);
}
