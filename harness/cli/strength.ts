import { strength } from "../commands/strength/strength.ts";
import { projectOnDisk } from "../runs/context/invocation.ts";
import { showPercent } from "../suite/coverage/figures.ts";
import { describeScore, percentCaught } from "../suite/strength/describe.ts";
import { withoutControls } from "../system/text/controls.ts";
import { count } from "../system/text/wording.ts";
import { parsePercent } from "./bounds.ts";
import { inRepository, printDiscovered } from "./context.ts";
import type { JsonFlag } from "./output.ts";

export function run(filter: string | undefined, flags: JsonFlag & { min?: string; sandbox?: string }): Promise<void> {
  const min = flags.min === undefined ? undefined : parsePercent(flags.min);
  return inRepository(flags, async (invocation, output) => {
    const project = await projectOnDisk(invocation);
    printDiscovered(project, output);
    const measured = await strength(invocation, project, filter);
    // MAPMEND_TASK is set for an agent, which must not fit its test to the faults that are held back.
    const faults = measured.faults.filter(({ isHeldBack }) => !isHeldBack || !process.env.MAPMEND_TASK);
    const { yellow, dim } = output.colours;
    const print = (label: string, text: string, place: string): void =>
      output.info(`${yellow(label)}  ${withoutControls(invocation.mask(text))}  ${dim(withoutControls(place))}`);
    output.info("");
    for (const { text, doc, line, test } of faults.filter(({ isCaught }) => !isCaught))
      print("missed", text, doc ? `${doc}:${line}` : test.file);
    for (const { text, test } of measured.brittle)
      print("brittle", `"${test.name}" fails after a harmless change to the output (${text}).`, test.file);
    output.info(describeScore(measured));
    if (measured.notPassing > 0)
      output.info(
        `${count(measured.notPassing, "test does", "tests do")} not pass, so no faults were planted for ${measured.notPassing === 1 ? "it" : "them"}.`,
      );
    output.document({ ...measured, faults });

    if (min === undefined || percentCaught(measured) >= min) return;
    output.info(`${showPercent(percentCaught(measured))} is below --min ${min}. Next: mapmend map`);
    process.exitCode = 1;
  });
}
