import type { Block, Command, ProjectFacts } from "../../project/tutorial/block.ts";
import { setsUpSurroundings } from "../../project/tutorial/inputs/planning.ts";
import { exitsAsExpected, unmetExpectation } from "../compare/expectation.ts";
import { matchesOutput, printedText } from "../compare/output-match.ts";
import { wordChanges } from "../compare/resemblance.ts";
import { isLikeRuns } from "../compare/volatile.ts";
import type { ExecuteOptions, Execution, Performed } from "../execute/execute.ts";
import type { Recording } from "../execute/recording.ts";
import { expectationsOf } from "../judge/expectations.ts";
import type { Reading } from "../judge/readings.ts";
import { type Part, partsOf, scriptOf } from "../script/of-blocks.ts";
import type { Action, Script } from "../script/script.ts";

/** Runs a script in a folder of its own. */
export type Execute = (script: Script, options?: ExecuteOptions) => Promise<Execution>;

/**
 * One run of a block, after the earlier blocks in `arranged`. `parts` has their commands and then the block's own. Only
 * the block's own have `expectations`.
 */
export type Trial = {
  block: Block;
  arranged: Block[];
  parts: Part[];
  performed: Map<Action, Performed>;
  expectations: Map<Command, Reading>;
  /**
   * Runs other parts in place of the block's own. Each `sample` number starts from a separate run of the earlier
   * blocks.
   */
  rerun(own: Part[], sample?: number): Promise<Map<Action, Performed>>;
};

const RUNS_FOR_ORDER = 6;

/**
 * Runs the blocks of one doc, each by itself or in the state that a reader would be in. Runs are shared between blocks.
 */
export class DocTrials {
  readonly blocks: Block[];
  readonly #programs: ProjectFacts["programs"];
  readonly #execute: Execute;
  readonly #wanted: Block[];
  readonly #alone = new Map<Block, Promise<Trial>>();
  readonly #first = new Map<Block, Promise<Omit<Trial, "expectations">>>();
  #doc: Promise<{ parts: Part[]; sample(number: number): Promise<Map<Action, Performed>> }> | undefined;

  constructor(blocks: Block[], wanted: Block[], programs: ProjectFacts["programs"], execute: Execute) {
    this.blocks = blocks.filter(({ skip, line }) => !skip && wanted.some((block) => line <= block.line));
    [this.#wanted, this.#programs, this.#execute] = [wanted, programs, execute];
  }

  /** One run of the block, preceded only by the earlier blocks that its text shows it to need. */
  firstRun(block: Block): Promise<Omit<Trial, "expectations">> {
    const run = async (): Promise<Omit<Trial, "expectations">> => {
      const plan = this.#plan(block, []);
      return { ...plan, performed: await plan.rerun(ownParts(plan)) };
    };
    this.#first.set(block, this.#first.get(block) ?? run());
    return this.#first.get(block) as Promise<Trial>;
  }

  /** The block's trial by itself. It reuses `firstRun` as its first run. */
  alone(block: Block): Promise<Trial> {
    const complete = async (): Promise<Trial> => {
      const first = await this.firstRun(block);
      return trialOf(first, async (number) => (number === 0 ? first.performed : first.rerun(ownParts(first))));
    };
    this.#alone.set(block, this.#alone.get(block) ?? complete());
    return this.#alone.get(block) as Promise<Trial>;
  }

  after(block: Block, earlier: Block[]): Promise<Trial> {
    return trialOf(this.#plan(block, earlier));
  }

  #plan(block: Block, earlier: Block[]): Omit<Trial, "performed" | "expectations"> {
    const arranged = this.#withUsedBlocks(block, earlier);
    const parts = partsOf([...arranged, block], this.#programs);
    const before = parts.filter((part) => part.block !== block);
    return { block, arranged, parts, rerun: (own) => this.#perform([...before, ...own]) };
  }

  /** The block's trial within one run of the whole doc, in order. Undefined if no earlier block leaves any state. */
  async inOrder(block: Block): Promise<Trial | undefined> {
    const earlier = await Promise.all(
      this.blocks.filter(({ line }) => line < block.line).map((one) => this.alone(one)),
    );
    if (!earlier.some((trial) => !block.after?.includes(trial.block.line) && leavesState(trial.block, trial)))
      return undefined;
    this.#doc ??= this.#runDoc();
    const { parts: all, sample } = await this.#doc;
    const performed = await sample(0);
    const changers = earlier.map((trial) => trial.block).filter((one) => leavesState(one, { parts: all, performed }));
    const arranged = this.#withUsedBlocks(block, changers);
    const [before, own] = [
      all.filter((part) => arranged.includes(part.block)),
      all.filter((part) => part.block === block),
    ];
    if (!own.every(({ run }) => performed.has(run))) return undefined;

    const resume = async (some: Part[], number = 0): Promise<Map<Action, Performed> | undefined> => {
      const whole = await sample(number);
      const from = scriptOf(own)
        .map((action) => whole.get(action)?.stateBefore)
        .find(Boolean);
      return from && new Map([...whole, ...(await this.#perform(some, { from }))]);
    };
    // Reruns resume from a state saved before the block, but some state, such as a running server, cannot be saved. If
    // the block's exit codes differ after resuming, the earlier blocks are run again instead.
    let canResume: Promise<boolean> | undefined;
    const rerun: Trial["rerun"] = async (some, number) => {
      canResume ??= resume(own).then((again) =>
        own.every(({ run }) => again?.get(run)?.recording.exitCode === performed.get(run)?.recording.exitCode),
      );
      return ((await canResume) && (await resume(some, number))) || this.#perform([...before, ...some]);
    };
    return trialOf({ block, arranged, parts: [...before, ...own], rerun }, sample);
  }

  async #runDoc(): Promise<{ parts: Part[]; sample(number: number): Promise<Map<Action, Performed>> }> {
    const trials = await Promise.all(this.blocks.map((block) => this.alone(block)));
    const ending = trials.filter((trial) =>
      [...trial.performed.values()].every(({ recording }) => recording.exitCode !== null),
    );
    const parts = partsOf(
      ending.map(({ block }) => block),
      this.#programs,
    );
    const saves = new Set(
      this.#wanted.flatMap((block) => {
        const first = parts.find((part) => part.block === block);
        return first ? [first.supply[0] ?? first.run] : [];
      }),
    );
    const samples: Promise<Map<Action, Performed>>[] = [];
    return { parts, sample: (number) => (samples[number] ??= this.#perform(parts, { saves })) };
  }

  async #perform(parts: Part[], options?: ExecuteOptions): Promise<Map<Action, Performed>> {
    const { performed } = await this.#execute(scriptOf(parts), { ...options, isTolerant: true });
    return new Map(performed.map((one) => [one.action, one]));
  }

  /** The `earlier` blocks, and those that they or `block` plainly use, in the doc's order. */
  #withUsedBlocks(block: Block, earlier: Block[]): Block[] {
    const lines = new Set([block, ...earlier].flatMap(({ after = [] }) => after));
    return this.blocks.filter((other) => earlier.includes(other) || lines.has(other.line));
  }
}

/** Runs a block as often as it takes to see what varies in its output. `sample` gives one run, by default a new one. */
export async function trialOf(
  start: Omit<Trial, "performed" | "expectations">,
  sample = (number: number): Promise<Map<Action, Performed>> => start.rerun(ownParts(start), number),
): Promise<Trial> {
  const own = ownParts(start);
  const performed = await sample(0);
  const runs = [performed];
  const trial = (): Trial => {
    const recordings = runs.map((run) => own.map((part) => run.get(part.run)?.recording));
    const expected = expectationsOf(
      own.map(({ command }) => command),
      recordings,
    );
    return {
      ...start,
      performed,
      expectations: new Map(own.map(({ command }, index) => [command, expected[index] ?? {}])),
    };
  };
  const differing = resultsOf(trial()).filter(
    ([expectation, one]) => one.exitCode === 0 && expectation.output && unmetExpectation(expectation, one),
  );
  // A second run shows which parts of the output vary from run to run. A varying order may take more runs to show.
  const isReordered = differing.some(([{ output = "" }, one]) => matchesOutput(output, one, { anyOrder: true }));
  while (differing.length > 0 && runs.length < (isReordered ? RUNS_FOR_ORDER : 2)) runs.push(await sample(runs.length));
  return trial();
}

export function ownParts({ parts, block }: Pick<Trial, "parts" | "block">): Part[] {
  return parts.filter((part) => part.block === block);
}

export function isMet(trial: Trial): boolean {
  const results = resultsOf(trial);
  return results.length === ownParts(trial).length && results.every((result) => !unmetExpectation(...result));
}

/** How near a trial came to the docs: for each command, 1 for the right exit code, plus the share of matching words. */
export function scoreOf(trial: Trial): number {
  const scores = resultsOf(trial).map(
    ([expectation, one]) =>
      Number(exitsAsExpected(expectation, one)) + wordChanges(expectation.output ?? "", printedText(one)).share,
  );
  return scores.reduce((sum, score) => sum + score, 0);
}

/** Whether a block did the same in two trials. Numbers may be ids or times, and are not compared. */
export function isAlike(a: Trial, b: Trial): boolean {
  const [one = [], other = []] = [a, b].map((trial) =>
    resultsOf(trial).map(([, { changed, ...recording }]) =>
      `${changed.length > 0} ${printedText(recording)}`.replace(/\w*\d\w*/g, "0"),
    ),
  );
  return isMet(a) === isMet(b) && isLikeRuns(one.join("\n"), [other.join("\n")], new Date());
}

function resultsOf(trial: Trial): [Reading, Recording][] {
  return ownParts(trial).flatMap(({ command, run }): [Reading, Recording][] => {
    const recording = trial.performed.get(run)?.recording;
    return recording ? [[trial.expectations.get(command) ?? {}, recording]] : [];
  });
}

function leavesState(block: Block, { parts, performed }: Pick<Trial, "parts" | "performed">): boolean {
  const changes = ({ run, supply }: Part): boolean =>
    supply.length > 0 || !!performed.get(run)?.recording.changed.length;
  return ownParts({ parts, block }).some(changes) || setsUpSurroundings(block);
}
