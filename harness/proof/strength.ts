import { availableParallelism } from "node:os";
import type { Config } from "../project/config/schema.ts";
import type { Block } from "../project/tutorial/block.ts";
import { printedText } from "../suite/compare/output-match.ts";
import type { Alteration } from "../suite/execute/alteration.ts";
import type { Catalogue } from "../suite/strength/commands.ts";
import type { Fault, Observed, Plant } from "../suite/strength/faults.ts";
import { type HarmlessChange, harmlessChanges } from "../suite/strength/harmless.ts";
import type { Repository } from "../system/git/git.ts";
import { holdsText } from "../system/git/tree.ts";
import { shellQuote } from "../system/text/quoting.ts";
import type { AlteredRun, Measure } from "./measure.ts";

/** The commit whose tests get the faults, and the means to run them. */
export type Bench = { measure: Measure; commit: string };

/** A harmless change that a test does not survive. */
export type Harm = { test: Observed; text: string };

type Try = { test: Observed; alteration: Alteration; orElse?: Alteration };

/** A fault is planted in only so many tests. If all of those miss it, one more is unlikely to catch it. */
const MOST_REPLAYS = 12;
const MOST_RUNS = 3;
const SHORTEST_TIMEOUT = 5000;
const SMALLEST_BATCH = 8;
const LARGEST_BATCH = 100;

export async function catalogueOf(
  { measure, commit }: Bench,
  blocks: Block[],
  programs: Config["bin"],
): Promise<Catalogue> {
  const names = Object.keys(programs);
  const commands = names.map((name) => `${shellQuote(name)} --help`);
  const { steps = [], canGoOffline = false } = await measure({ commit, files: [], runs: 1, commands });
  const helps = Object.fromEntries(steps.map((step, index) => [names[index], printedText(step)]));
  return { blocks, programs, helps, canDropFlags: canGoOffline };
}

/**
 * Plants faults and harmless changes in tests. Where a replay of a test's recording would show the same as a real run,
 * it replays.
 */
export class Planter {
  readonly #bench: Bench;
  readonly #modes = new Map<Observed, "replay" | "run" | "neither">();

  constructor(bench: Bench) {
    this.#bench = bench;
  }

  /** Each of these faults that a test catches. A fault is planted in one test after another, until one does. */
  async caught(faults: Fault[]): Promise<Set<Fault>> {
    await this.#findModes(faults.flatMap(({ plants }) => plants));
    const caught = new Set<Fault>();
    let open = faults.map((fault) => ({ fault, tries: this.#triesFor(fault.plants) }));
    while (open.some(({ tries }) => tries.length > 0)) {
      const round = open.flatMap((one) => one.tries.splice(0, 1).map((next) => ({ ...one, next })));
      const results = await this.#perform(round.map(({ next }) => next));
      for (const [index, { fault, tries, next }] of round.entries()) {
        const result = results[index];
        if (!result || result.passes) continue;
        if (next.orElse && isRefused(next, result)) tries.unshift({ test: next.test, alteration: next.orElse });
        else caught.add(fault);
      }
      open = open.filter(({ fault }) => !caught.has(fault));
    }
    return caught;
  }

  /**
   * The harmless changes that make these tests fail. `commit` is searched for the program's own words, so it should be
   * from before the tests were edited.
   */
  async harms(tests: { test: Observed; source: string }[], repository: Repository, commit: string): Promise<Harm[]> {
    const changes: HarmlessChange[] = [];
    for (const { test, source } of tests)
      for (const change of harmlessChanges(test)) {
        // Skip a new date if the test works out today's date itself. Skip a new name, such as for the user "root", if
        // the repository contains the old one, since the program may print it as a fixed word.
        const knowsDate = change.text.endsWith("date") && /new Date\(\)|Date\.now/.test(source);
        if (!knowsDate && !(change.word && (await holdsText(repository, commit, change.word)))) changes.push(change);
      }
    await this.#findModes(changes.map(({ plant }) => plant));
    const tried = changes.flatMap(({ text, plant }) => this.#triesFor([plant]).map((one) => ({ ...one, text })));
    const results = await this.#perform(tried);
    // A test that uses the changed value in a later command fails only because the recording lacks that command.
    return tried.filter((_, index) => !results[index]?.passes && !results[index]?.leftRecording);
  }

  /**
   * Finds whether each test can be replayed, must be run, or can be neither. A failure with a fault planted means
   * something only if the test passes in the same mode with nothing planted.
   */
  async #findModes(plants: Plant[]): Promise<void> {
    let unknown = [...new Set(plants.map(({ test }) => test))].filter((test) => !this.#modes.has(test));
    for (const mode of ["replay", "run"] as const) {
      const results = await this.#perform(
        unknown.map((test) => ({ test, alteration: mode === "replay" ? { replay: test.steps[0] } : {} })),
      );
      for (const [index, test] of unknown.entries()) this.#modes.set(test, results[index]?.passes ? mode : "neither");
      unknown = unknown.filter((test) => this.#modes.get(test) === "neither");
    }
  }

  #triesFor(plants: Plant[]): Try[] {
    const isReplayed = ({ test, how }: Plant): boolean => this.#modes.get(test) === "replay" && how !== "run";
    const isRun = (plant: Plant): boolean =>
      this.#modes.get(plant.test) !== "neither" && plant.how !== "replay" && !isReplayed(plant);
    const replays = plants.filter(isReplayed).slice(0, MOST_REPLAYS);
    return [
      ...replays.map(({ test, alteration }) => ({ test, alteration: { ...alteration, replay: test.steps[0] } })),
      ...plants.filter(isRun).slice(0, MOST_RUNS),
    ];
  }

  async #perform(tries: Try[]): Promise<AlteredRun[]> {
    const { measure, commit } = this.#bench;
    const cases = tries.map(({ test, alteration }) => {
      // With one of its flags dropped, a program may wait for ever.
      const timeout = alteration.drop && Math.max(SHORTEST_TIMEOUT, 10 * test.durationMs);
      return { file: test.file, alteration: { ...alteration, test: test.name, isAlone: true, timeout } };
    });
    const size = Math.min(LARGEST_BATCH, Math.max(SMALLEST_BATCH, Math.ceil(cases.length / availableParallelism())));
    // A batch with a dropped flag in it has no network, so those cases are kept apart.
    const batches = [true, false].flatMap((drops) => {
      const some = cases.filter(({ alteration }) => !!alteration.drop === drops);
      return Array.from({ length: Math.ceil(some.length / size) }, (_, at) => some.slice(at * size, (at + 1) * size));
    });
    const results = new Map<unknown, AlteredRun | undefined>();
    await Promise.all(
      batches.map(async (alterations) => {
        const { altered = [] } = await measure({ commit, files: [], runs: 1, alterations });
        for (const [index, one] of alterations.entries()) results.set(one, altered[index]);
      }),
    );
    return cases.flatMap((one) => results.get(one) ?? { passes: true, exitCodes: [], leftRecording: false });
  }
}

/** Whether a command that used to succeed now fails. With a flag dropped, its value may be left as a stray argument. */
function isRefused({ test, alteration: { steps = [] } }: Try, { exitCodes }: AlteredRun): boolean {
  return steps.some((index) => test.steps[0]?.[index]?.exitCode === 0 && !!exitCodes[index]);
}
