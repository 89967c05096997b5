import { availableParallelism } from "node:os";
import pLimit from "p-limit";
import type { Block, ProjectFacts } from "../../project/tutorial/block.ts";
import type { TestkitSettings } from "../testkit/session.ts";
import { DocTrials } from "./doc-trials.ts";
import type { Plan } from "./plan.ts";
import { Planner } from "./planner.ts";
import { runTrial } from "./trial.ts";

/** Tries the blocks at these positions among all of the project's, and returns a plan for each. */
export function planTests(
  blocks: Block[],
  positions: number[],
  programs: ProjectFacts["programs"],
  settings: TestkitSettings,
): Promise<Plan[]> {
  const limit = pLimit(availableParallelism());
  const wanted = positions.flatMap((position) => blocks[position] ?? []);
  const plannerFor = (doc: string): Planner => {
    const isOwn = (block: Block): boolean => block.doc === doc;
    const trials = new DocTrials(blocks.filter(isOwn), programs, (steps) => limit(() => runTrial(steps, settings)));
    return new Planner(trials, Math.max(...wanted.filter(isOwn).map(({ line }) => line)));
  };
  const planners = new Map([...new Set(wanted.map(({ doc }) => doc))].map((doc) => [doc, plannerFor(doc)]));
  return Promise.all(wanted.flatMap((block) => planners.get(block.doc)?.plan(block) ?? []));
}
