import { withoutControls } from "../../system/text/controls.ts";
import { cutMiddle } from "../../system/text/wording.ts";
import type { Task } from "../store/schema.ts";
import { describeHistory } from "./history.ts";

/** The lines that have GitHub Actions show a failure at each place of its block. */
export function annotationsOf(task: Task): string {
  const others = task.mentions?.places.filter(({ doc, line }) => doc !== task.block?.doc || line !== task.block.line);
  const copies = (others ?? task.otherBlocks ?? []).map(({ doc, line }) => ({ doc, line, endLine: line, text: "" }));
  return [task.block, ...copies].map((block) => annotationOf({ ...task, block })).join("\n");
}

function annotationOf(task: Task): string {
  const { block, test, evidence } = task;
  const escaped = (text: string, special = /[%\r\n:,]/g): string =>
    withoutControls(text).replace(special, (character) => encodeURIComponent(character));
  const place = block
    ? `file=${escaped(block.doc)},line=${block.line},endLine=${block.endLine}`
    : `file=${escaped(test.file)}`;
  const { error, needs = [] } = evidence.before;
  const message = `${cutMiddle(error ?? `It needs ${needs.join(", ")}.`, 3000)}\n${describeHistory(task)}`.trim();
  return `::error ${place},title=${escaped(test.name)}::${escaped(message, /[%\r\n]/g)}`;
}
