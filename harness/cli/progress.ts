import type { ProgressListener } from "../commands/map/options.ts";
import { MARK_LABELS } from "../proof/mark-labels.ts";
import { type Label, labelOf, taskLocation } from "../runs/report/summary.ts";
import type { Run, Task } from "../runs/store/schema.ts";
import { withoutControls } from "../system/text/controls.ts";
import { count, firstLine, shorten } from "../system/text/wording.ts";
import type { Output } from "./output.ts";

const COLOURS: Partial<Record<Label, "green" | "red" | "yellow">> = {
  ...{ fixed: "green", improved: "green", pass: "green" },
  ...{ rejected: "red", failed: "red", fail: "red" },
  ...{ blocked: "yellow", todo: "yellow", "known failure": "yellow" },
};

const MOST_SHOWN = 8;

export function taskLine(run: Pick<Run, "kind">, task: Task, { colours }: Output): string {
  const label = labelOf(run, task);
  const marks = [...new Set(task.marks.map(({ kind }) => `  [${MARK_LABELS[kind]}]`))].join("");
  const place = taskLocation(task);
  return `${colours[COLOURS[label] ?? "dim"](label.padEnd(run.kind === "map" ? 9 : 4))}  ${withoutControls(task.test.name)}  ${colours.dim(place)}${colours.yellow(marks)}`;
}

/** Prints a line for each task that ends. On a terminal, it also lists the running agents below those lines. */
export function mapProgress(output: Output): ProgressListener {
  const running = new Map<string, { task: Task; since: number }>();
  let total = 0;
  let done = 0;
  let ticker: NodeJS.Timeout | undefined;

  const draw = (): void => {
    const rows = [...running.values()].slice(0, MOST_SHOWN).map(({ task, since }) => {
      const seconds = Math.floor((Date.now() - since) / 1000);
      const clock = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
      return output.colours.dim(shorten(`  ${clock}  ${withoutControls(task.test.name)}`, output.width - 1));
    });
    output.status([`${done} of ${total} done, ${running.size} at work`, ...rows].join("\n"));
  };
  return {
    planned({ run }) {
      const pending = run.tasks.filter(({ outcome }) => outcome === "pending");
      const failing = pending.filter(({ before }) => before !== "pass").length;
      total = run.tasks.length;
      done = total - pending.length;
      const others = done > 0 ? ` ${count(done, "other has", "others have")} an outcome already.` : "";
      output.info(
        pending.length === 0
          ? "No test needs an agent."
          : `Mapping ${count(pending.length, "test")}, of which ${failing} ${failing === 1 ? "does" : "do"} not pass.${others}`,
      );
      if (output.isLive) ticker = setInterval(draw, 1000).unref();
    },
    started(task) {
      running.set(task.id, { task, since: Date.now() });
      draw();
    },
    finished(task) {
      running.delete(task.id);
      done += 1;
      total = Math.max(total, done);
      draw();
      output.info(
        `${output.colours.dim(`[${String(done).padStart(String(total).length)}/${total}]`)} ${taskLine({ kind: "map" }, task, output)}`,
      );
      if (["rejected", "failed"].includes(task.outcome))
        output.info(`      ${withoutControls(firstLine(task.reasons[0] ?? ""))}`);
    },
    ended() {
      clearInterval(ticker);
      output.status("");
    },
  };
}
