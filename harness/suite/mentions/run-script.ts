import { availableParallelism } from "node:os";
import pLimit from "p-limit";
import type { Step } from "../execute/step.ts";
import type { Runner } from "../runner/runner.ts";
import type { RunScript } from "./confirm.ts";

const PROBE_TIMEOUT = 5000;

/** Runs scripts with `runner`, each at most once. `answers` has those that are known, and gains the new ones. */
export function rememberingRun(runner: Runner, answers: Record<string, Step>, signal?: AbortSignal): RunScript {
  const limit = pLimit(availableParallelism());
  const started = new Map<string, Promise<Step | undefined>>();
  return (script, mayAct) => {
    const key = JSON.stringify([script, mayAct]);
    const start = async (): Promise<Step | undefined> => {
      const [step] = (await (mayAct ? runner.offline() : runner)?.replay([script], PROBE_TIMEOUT, signal)) ?? [];
      // A timeout is not remembered, since a busy machine may have caused it.
      if (step && step.exitCode !== null) answers[key] = step;
      return step;
    };
    if (!started.has(key)) started.set(key, answers[key] ? Promise.resolve(answers[key]) : limit(start));
    return started.get(key) as Promise<Step | undefined>;
  };
}
