import pLimit from "p-limit";
import type { Block, ProjectFacts } from "../../project/tutorial/block.ts";
import { setsUpSurroundings } from "../../project/tutorial/planning.ts";
import type { TestkitSettings } from "../testkit/session.ts";
import { judge, type TrialVerdict } from "./expectations.ts";
import { missingInput, volatileWords } from "./missing-input.ts";
import { type Plan, stepsOf } from "./plan.ts";
import { runTrial, type Trial } from "./trial.ts";

type TrialOutcome = { arranged: Block[]; trial: Trial; verdict: TrialVerdict };

/** Narrowing down what a block depends on costs one trial for each earlier block tested. */
const MOST_NARROWING_TRIALS = 12;

/** Finds out, by running one doc's blocks, what their tests must arrange and may assert. */
export class Planner {
  readonly #blocks: Block[];
  readonly #programs: ProjectFacts["programs"];
  readonly #settings: TestkitSettings;
  readonly #limit: ReturnType<typeof pLimit>;
  readonly #alone = new Map<Block, Promise<TrialOutcome>>();

  constructor(blocks: Block[], programs: ProjectFacts["programs"], settings: TestkitSettings, limit = pLimit(1)) {
    this.#blocks = blocks.filter((block) => !block.skip);
    this.#programs = programs;
    this.#settings = settings;
    this.#limit = limit;
  }

  async plan(block: Block): Promise<Plan> {
    const alone = await this.#tryAlone(block);
    const needsOf = ({ trial, verdict }: TrialOutcome, ids: string[] = []): string[] =>
      missingInput(block, trial, verdict, ids, this.#programs);
    const passesWithoutNeeds = (outcome: TrialOutcome): boolean =>
      outcome.verdict.passes && needsOf(outcome).length === 0;

    const chosen = passesWithoutNeeds(alone)
      ? alone
      : ((await this.#tryAfterEarlier(block, alone, passesWithoutNeeds)) ?? alone);
    const earlier = await Promise.all(chosen.arranged.map((other) => this.#tryAlone(other)));
    const ids = [...earlier.flatMap(({ verdict }, index) => volatileWords(chosen.arranged[index] ?? block, verdict))];
    return {
      arranged: chosen.arranged.map(({ line }) => line),
      expectations: chosen.verdict.expectations,
      needs: needsOf(chosen, [...ids, ...volatileWords(block, chosen.verdict)]),
    };
  }

  #tryAlone(block: Block): Promise<TrialOutcome> {
    const outcome = this.#alone.get(block) ?? this.#tryAfter(block, []);
    this.#alone.set(block, outcome);
    return outcome;
  }

  // Tries the block after earlier ones, since a program may keep state that the commands' text does not show.
  async #tryAfterEarlier(
    block: Block,
    alone: TrialOutcome,
    passesWithoutNeeds: (outcome: TrialOutcome) => boolean,
  ): Promise<TrialOutcome | undefined> {
    if (alone.trial.results.some((result) => result.timedOut)) return undefined;
    const earlier = this.#blocks.filter(({ line }) => line < block.line && !block.after?.includes(line));
    const trials = (await Promise.all(earlier.map((other) => this.#tryAlone(other)))).map(({ trial }) => trial);
    const usable = earlier.filter((_, index) => !trials[index]?.results.some((result) => result.timedOut));
    const leavesState = (other: Block, trial?: Trial): boolean =>
      trial?.stateChangers.has(other.line) || setsUpSurroundings(other);
    if (!usable.some((other) => leavesState(other, trials[earlier.indexOf(other)]))) return undefined;

    const afterAll = await this.#tryAfter(block, usable);
    const stateChangers = usable.filter((other) => leavesState(other, afterAll.trial));
    const fewer = stateChangers.length < usable.length ? await this.#tryAfter(block, stateChangers) : afterAll;
    if (passesWithoutNeeds(fewer)) return this.#narrow(block, stateChangers, fewer, passesWithoutNeeds);
    if (passesWithoutNeeds(afterAll)) return this.#narrow(block, usable, afterAll, passesWithoutNeeds);
    // The block fails with or without the earlier ones. Keep them, so that a fix is proved in the state that a reader
    // would have, unless the block still lacks input or matches the docs less well after them.
    const waitsAnyway = block.needs?.some((need) => !fewer.trial.supplied.includes(need));
    return waitsAnyway || fewer.verdict.score < alone.verdict.score ? undefined : fewer;
  }

  /** Drops earlier blocks while the block still passes: halves first, then ever smaller runs. */
  async #narrow(
    block: Block,
    earlier: Block[],
    passing: TrialOutcome,
    passesWithoutNeeds: (outcome: TrialOutcome) => boolean,
  ): Promise<TrialOutcome> {
    let kept = earlier;
    let best = passing;
    let trialsLeft = MOST_NARROWING_TRIALS;
    for (let size = earlier.length > 6 ? Math.ceil(earlier.length / 2) : 1; size >= 1; size = Math.floor(size / 2)) {
      for (let end = kept.length; end > 0 && trialsLeft > 0; end -= size) {
        const without = [...kept.slice(0, Math.max(0, end - size)), ...kept.slice(end)];
        if (without.length === 0) continue;
        trialsLeft -= 1;
        const outcome = await this.#tryAfter(block, without);
        if (passesWithoutNeeds(outcome)) [kept, best] = [without, outcome];
      }
    }
    return best;
  }

  async #tryAfter(block: Block, earlier: Block[]): Promise<TrialOutcome> {
    const lines = new Set([block, ...earlier].flatMap(({ after = [] }) => after));
    const arranged = this.#blocks.filter((other) => earlier.includes(other) || lines.has(other.line));
    const run = (): Promise<Trial> =>
      this.#limit(() => runTrial(block, stepsOf([...arranged, block], this.#programs), this.#settings));

    const trial = await run();
    const verdict = judge(block, [trial]);
    const isWorthRepeating =
      verdict.expectations.some(({ output }) => output) && !trial.results.some((r) => r.timedOut);
    if (verdict.passes || !isWorthRepeating) return { arranged, trial, verdict };
    // A second run shows which parts of the output differ by themselves.
    return { arranged, trial, verdict: judge(block, [trial, await run()]) };
  }
}
