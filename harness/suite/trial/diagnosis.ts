// Diagnosing a block takes several runs of the program, so the result is cached. It is reused for as long as the
// block's first run gives the same result.
import type { Block } from "../../project/tutorial/block.ts";
import { shortHash } from "../../system/text/names.ts";
import type { Performed } from "../execute/execute.ts";
import type { JudgedTrial } from "./judge-trial.ts";
import type { Diagnosis, TriedBlock } from "./protocol.ts";
import type { Trial } from "./trials.ts";

/** Gives each block a cache key that covers all that its trial depends on in its doc, except for line numbers. */
export function diagnosisKeys(blocks: Block[]): (block: Block) => string {
  const placeOf = (line: number): number => blocks.findIndex((block) => block.line === line);
  const ofDoc = blocks.map(({ heading, skip, tree, after, commands }) => [
    [heading, skip, tree, after?.map(placeOf)],
    commands.map(({ command, skip: why, inputs, stdin, env }) => [command, why, inputs, stdin, env]),
  ]);
  const shared = shortHash(JSON.stringify(ofDoc), 24);
  const withoutPlaces = (name: string, value: unknown): unknown =>
    /^(line|endLine|after|passedBefore)$/.test(name) ? undefined : name === "guessedAt" ? !!value : value;
  return (block) => shortHash(JSON.stringify([shared, blocks.indexOf(block), block], withoutPlaces), 24);
}

/** Describes a block's first run, for comparison with a later one. */
export function firstResultOf(block: Block, run: Iterable<Performed>): Omit<Diagnosis, "tried"> {
  // The commands of a pipeline start, and write to stderr, in any order, so both lists are sorted.
  const results = [...run].map(({ recording: { exitCode, stdout, stderr, calls, changed } }) => [
    [exitCode, stdout, stderr.split("\n").sort(), changed],
    calls.map(({ args }) => JSON.stringify(args)).sort(),
  ]);
  return {
    // The names of the temporary folders differ in each run, so they are left out of the hash.
    result: shortHash(JSON.stringify(results).replace(/\/mapmend-(sandbox|test)-[\w-]+(\/proof-\w+)?/g, ""), 24),
    lines: [block.line, ...block.commands.flatMap(({ guessedAt }) => guessedAt ?? [])],
    passedBefore: block.commands.some(({ passedBefore }) => passedBefore),
  };
}

/** The kept diagnosis, with today's line numbers, if it still holds. */
export function renewed(kept: Diagnosis | undefined, now: Omit<Diagnosis, "tried">): TriedBlock | undefined {
  if (kept?.result !== now.result) return undefined;
  const { run } = kept.tried;
  if (run.status !== "pass" && kept.passedBefore !== now.passedBefore) return undefined;
  const mend = run.verdict?.mend?.replace(
    /(?<=at line )\d+/,
    (line) => `${now.lines[kept.lines.indexOf(Number(line))]}`,
  );
  return { ...kept.tried, run: { ...run, verdict: run.verdict && { ...run.verdict, mend } } };
}

/**
 * Whether to cache a diagnosis. A `todo` always is. A pass or a failure is cached only if the block was judged by
 * itself, as in its first run, and the verdict took experiments.
 */
export function isWorthKeeping({ trial, verdicts }: JudgedTrial, { run }: TriedBlock, alone: Trial): boolean {
  const tookExperiments = [...verdicts.values()].some(({ rule }) => rule !== "result-compared");
  return run.status === "todo" || (trial === alone && tookExperiments);
}
