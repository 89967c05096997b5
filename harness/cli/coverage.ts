import { coverage, coverageOf } from "../commands/coverage/coverage.ts";
import { projectOnDisk } from "../runs/context/invocation.ts";
import { describeItems, percentCovered, showPercent } from "../suite/coverage/figures.ts";
import { withoutControls } from "../system/text/controls.ts";
import { count } from "../system/text/wording.ts";
import { parsePercent } from "./bounds.ts";
import { inRepository, printDiscovered } from "./context.ts";
import { displayPath, type JsonFlag } from "./output.ts";

export function run(flags: JsonFlag & { min?: string; sandbox?: string }): Promise<void> {
  const min = flags.min === undefined ? undefined : parsePercent(flags.min);
  return inRepository(flags, async (invocation, output) => {
    const project = await projectOnDisk(invocation, "nothing");
    printDiscovered(project, output);
    const { run, reportFile } = await coverage(invocation, project);
    const { yellow, red, dim } = output.colours;
    const programs = run.coverage ?? [];
    for (const { name, items, unknown, notes } of programs) {
      output.info("");
      for (const item of items) if (item.status === "missing") output.info(`${yellow("missing")}  ${item.name}`);
      for (const one of unknown)
        output.info(
          `${red("unknown")}  ${withoutControls(one.name)}  ${dim(withoutControls(`${one.doc}:${one.line}`))}`,
        );
      const listed = count(items.length, "command or flag", "commands and flags");
      if (items.length > 0) output.info(`${name}: of ${listed}, ${describeItems(items)}.`);
      else
        output.info(
          `${name}: not measured, as its help ${notes[0] ? "cannot be read" : "lists no commands or flags"}.`,
        );
    }
    output.info(`\nReport: ${displayPath(reportFile)}`);
    output.document(coverageOf(run));

    if (min === undefined) return;
    const items = programs.flatMap((program) => program.items);
    const percent = percentCovered(items);
    if (items.length === 0) output.info(`--min ${min} cannot be checked: no command or flag was found in any help.`);
    else if (percent < min) output.info(`${showPercent(percent)} is below --min ${min}. Next: mapmend draft --missing`);
    else return;
    process.exitCode = 1;
  });
}
