import { type RunnerTask, TestRunner, type WorkerGlobalState } from "vitest";
import { parseCaseId } from "../testkit/case-id.ts";

/** Runs in vitest's worker, and makes repeated runs of a file cheaper by skipping needless work. */
export default class RepeatingRunner extends TestRunner {
  /** Each repeat evaluates the file afresh, but all share one compilation. */
  override importFile(id: string, source: "collect" | "setup"): unknown {
    const { path } = parseCaseId(id);
    const { evaluatedModules } = (globalThis as unknown as { __vitest_worker__: WorkerGlobalState }).__vitest_worker__;
    for (const module of evaluatedModules.getModulesByFile(path) ?? []) evaluatedModules.invalidateModule(module);
    return super.importFile(path, source);
  }

  /** Drops error stacks: mapmend never shows them, and vitest would spend time mapping each to its source. */
  override onAfterRunTask(task: RunnerTask): void {
    for (const error of task.result?.errors ?? []) error.stack = "";
    super.onAfterRunTask(task);
  }
}
