import { structuredPatch } from "diff";
import type { UpdateListener } from "../commands/test/update-docs.ts";
import { withoutControls } from "../system/text/controls.ts";
import { ask, canAsk } from "./ask.ts";
import type { Output } from "./output.ts";

/**
 * Shows each update as a diff. At a terminal it asks whether to make it. Elsewhere it makes them all, but one that is in
 * doubt only if `filter` names its line.
 */
export function confirmUpdates(output: Output, signal: AbortSignal, filter = ""): UpdateListener {
  const { red, green, dim, bold } = output.colours;
  return async ({ doc, before, after, doubt }) => {
    output.status("");
    for (const { oldStart, lines } of structuredPatch(doc, doc, before, after, "", "", { context: 2 }).hunks) {
      const shown = lines.filter((line) => !line.startsWith("\\")).map(withoutControls);
      output.info(bold(`${doc}:${oldStart + shown.findIndex((line) => !line.startsWith(" "))}`));
      output.info(`${shown.map((line) => (line[0] === "-" ? red : line[0] === "+" ? green : dim)(line)).join("\n")}\n`);
    }
    if (!canAsk()) return !doubt || /:\d+$/.test(filter);
    if (process.stdin.readableEnded) return false;
    if (doubt) output.warn(withoutControls(`${doubt}.`));
    return /^y/i.test(await ask("Update it? [y/N] ", signal));
  };
}
