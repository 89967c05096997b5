import { type RunnerTask, TestRunner, type WorkerGlobalState } from "vitest";
import { parseCaseId } from "../testkit/case-id.ts";

/** Runs in vitest's worker, and spares each repeat of a file what need be done only once, or not at all. */
export default class RepeatingRunner extends TestRunner {
  /** Each repeat evaluates the file afresh, but all share one compilation. */
  override importFile(id: string, source: "collect" | "setup"): unknown {
    const { path } = parseCaseId(id);
    const { evaluatedModules } = (globalThis as unknown as { __vitest_worker__: WorkerGlobalState }).__vitest_worker__;
    for (const module of evaluatedModules.getModulesByFile(path) ?? []) evaluatedModules.invalidateModule(module);
    return super.importFile(path, source);
  }

  /** No stack is ever shown, and vitest would trace each through its source maps. */
  override onAfterRunTask(task: RunnerTask): void {
    for (const error of task.result?.errors ?? []) error.stack = "";
    super.onAfterRunTask(task);
  }
}
