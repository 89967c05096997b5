import { setTimeout as sleep } from "node:timers/promises";
import { isScript } from "../../project/tutorial/read-blocks.ts";
import { memoize } from "../../system/memoize.ts";
import type { ReportInputs } from "../store/report-inputs.ts";
import type { Task } from "../store/schema.ts";
import { isOfExample } from "../store/tasks.ts";
import { type Prose, proseOf, proseOfScript } from "./prose.ts";
import type { BlockState, DocView } from "./report-data.ts";

const WORST_FIRST: BlockState[] = ["broken", "waiting for input", "fixed", "passing"];

const MOST_PARSED_AHEAD = 8;
/** In milliseconds. It is longer than a call of git takes. */
const IDLE_TIME = 30;
const parsed = memoize<Prose>(MOST_PARSED_AHEAD);

/** Parses the first docs for the report, each when this process is only waiting for a sandbox. It never keeps it alive. */
export async function parseAhead(docs: Map<string, string>): Promise<void> {
  for (const [doc, text] of [...docs].slice(0, MOST_PARSED_AHEAD)) {
    for (let isIdle = false; !isIdle; ) {
      const before = performance.eventLoopUtilization();
      await sleep(IDLE_TIME, undefined, { ref: false });
      isIdle = performance.eventLoopUtilization(before).utilization < 0.05;
    }
    if (!isScript(doc, text)) proseOfDoc(doc, text);
  }
}

function proseOfDoc(doc: string, text: string): Prose {
  return parsed(`${doc}\0${text}`, () => proseOf(text, doc));
}

/** Each tutorial, with the state of each block and the tasks that test it. */
export function docViews({ docs }: ReportInputs, all: Task[]): DocView[] {
  const tasks = all.filter(({ test }) => isOfExample(test));
  const byText = new Map<string, Task[]>();
  for (const task of tasks) byText.set(task.block?.text ?? "", [...(byText.get(task.block?.text ?? "") ?? []), task]);
  const citingSeveral = tasks.filter(({ otherBlocks }) => otherBlocks);
  return docs.map(({ doc, text, blocks }) => ({
    doc,
    prose: isScript(doc, text) ? proseOfScript(text, blocks) : proseOfDoc(doc, text),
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
