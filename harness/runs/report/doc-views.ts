import { isScript } from "../../project/tutorial/read-blocks.ts";
import type { ReportInputs } from "../store/report-inputs.ts";
import type { Task } from "../store/schema.ts";
import { proseOf, proseOfScript } from "./prose.ts";
import type { BlockState, DocView } from "./report-data.ts";

const WORST_FIRST: BlockState[] = ["broken", "waiting for input", "fixed", "passing"];

/** Each tutorial, with the state of each block and the tasks that test it. */
export function docViews({ docs }: ReportInputs, tasks: Task[]): DocView[] {
  const byText = new Map<string, Task[]>();
  for (const task of tasks) byText.set(task.block?.text ?? "", [...(byText.get(task.block?.text ?? "") ?? []), task]);
  const citingSeveral = tasks.filter(({ otherBlocks }) => otherBlocks);
  return docs.map(({ doc, text, blocks }) => ({
    doc,
    prose: isScript(doc, text) ? proseOfScript(text, blocks) : proseOf(text, doc),
    blocks: blocks.map(({ line, endLine, skip, text: cited }) => {
      const alsoCiting = citingSeveral.filter(({ otherBlocks }) =>
        otherBlocks?.some((one) => one.doc === doc && one.line === line),
      );
      const own = [...(byText.get(cited) ?? []), ...alsoCiting];
      const state = skip
        ? "skipped"
        : (WORST_FIRST.find((worst) => own.some((task) => stateOf(task) === worst)) ?? "not in this run");
      return { line, endLine, state, note: skip, tasks: own.map(({ id }) => id) };
    }),
  }));
}

// Only the outcome `fixed` changes a block's state. Otherwise the state is what was measured before the agent ran.
function stateOf({ outcome, before }: Task): BlockState {
  if (outcome === "fixed") return "fixed";
  return before === "pass" ? "passing" : before === "todo" ? "waiting for input" : "broken";
}
