import { isUtf8 } from "node:buffer";
import { isDeepStrictEqual } from "node:util";
import type { Step } from "../../suite/execute/step.ts";
import type { Action } from "../../suite/script/script.ts";
import type { FileHunk } from "../../system/git/file-hunks.ts";
import { readBlobs } from "../../system/git/tree.ts";
import type { Mark } from "../findings.ts";
import type { OutputChange } from "../output-change.ts";
import { describeChange, outputChangeOf, stableResult } from "../output-change.ts";
import type { ProofContext } from "../proof-context.ts";
import type { WitnessRuns } from "../witnesses.ts";
import type { FixShape } from "./fix-shape.ts";
import { shapeOfFix } from "./fix-shape.ts";
import type { Neighbour, VariedInput } from "./inputs.ts";
import { commandOf, inputsOf } from "./inputs.ts";
import type { Observation } from "./special-case.ts";
import { describeSpecialCase, isChanged } from "./special-case.ts";

/** The neighbours whose output a fix changes, or a mark if the fix works only for its own example. */
export type NeighbourComparison = { neighbours: OutputChange[]; marks: Mark[] };

/** The fix, as two commits that differ only by it. */
export type FixToCompare = { unfixed: string; tip: string; parts: FileHunk[]; witness: WitnessRuns };

type ObservedNeighbour = Neighbour & Observation;

/** Every fix is tried on this many neighbours. Only a fix that could be a special case is tried on the rest. */
const FIRST_LOOK = 2;
const MOST_INPUTS = 6;
const MOST_SHOWN = 4;
const LARGEST_INPUT = 64 * 1024;

/** Runs the old and the new program on neighbours of a witness's command: the same, with one input varied. */
export async function compareNeighbours(proofContext: ProofContext, fix: FixToCompare): Promise<NeighbourComparison> {
  const actions = await exampleOf(proofContext, fix);
  const shape = await shapeOfFix(proofContext, fix.unfixed, fix.parts);
  const inputs = mostTelling(inputsOf(actions, proofContext.config.bin), shape);
  const observe = (neighbours: Neighbour[]): Promise<ObservedNeighbour[]> => observeAll(proofContext, fix, neighbours);

  if (!shape.addsCondition) {
    const some = [0, 1].flatMap((nth) => inputs.flatMap(({ neighbours }) => neighbours[nth] ?? []));
    const glimpse = await observe(some.slice(0, FIRST_LOOK));
    const answer = stableResult([
      fix.witness.after.steps[0]?.[actions.filter(({ kind }) => kind === "run").length - 1],
    ]);
    const mayBeConstant = glimpse.some(({ after }) => isDeepStrictEqual(after, answer));
    if (!mayBeConstant) return { neighbours: rowsOf(glimpse.filter(isChanged)), marks: [] };
  }

  const trials = await observe([{ actions }, ...inputs.flatMap(({ neighbours }) => neighbours)]);
  const example = trials.find((trial) => trial.actions === actions);
  const tried = inputs.map((input) => ({
    ...input,
    tried: trials.filter((trial) => input.neighbours.some((one) => one.actions === trial.actions)),
  }));
  // Only a few rows are shown, so take neighbours from each input in turn, rather than all from the first input.
  const spread = [0, 1, 2, 3].flatMap((nth) => tried.flatMap((input) => input.tried[nth] ?? []));
  const how = example && isChanged(example) ? describeSpecialCase(example, tried, shape) : undefined;
  if (!example || !how)
    return {
      neighbours: rowsOf([...new Set([...spread, ...trials])].filter((one) => one !== example && isChanged(one))),
      marks: [],
    };

  const accepted = spread.filter(({ after }) => after.exitCode === example.after.exitCode);
  const outputs = rowsOf([example, ...(accepted.length > 0 ? accepted : spread)]);
  return {
    neighbours: [],
    marks: [{ kind: "special-cased", detail: `The fix seems to work only for its example. ${how}`, outputs }],
  };
}

/**
 * The witness's actions, up to the command at which it used to fail. A copy of a small text file becomes a write of its
 * content, so that the content can be varied.
 */
async function exampleOf({ repository }: ProofContext, { tip, witness }: FixToCompare): Promise<Action[]> {
  const { actions = [] } = witness.after;
  const command = outputChangeOf(witness.before, witness.after)?.command;
  const reached = actions.filter(({ kind }) => kind === "run").slice(0, witness.before.steps[0]?.length);
  const last = reached.findLast((action) => action.kind === "run" && action.command === command);
  const given = actions.slice(0, last ? actions.indexOf(last) + 1 : 0).map(async (action): Promise<Action> => {
    if (action.kind !== "copy") return action;
    const bytes = (await readBlobs(repository, tip, [action.from])).get(action.from);
    const isText = bytes && bytes.length <= LARGEST_INPUT && isUtf8(bytes) && !bytes.toString().startsWith("#!");
    return isText ? { kind: "write", path: action.path, content: bytes.toString() } : action;
  });
  return Promise.all(given);
}

/**
 * Picks the inputs most likely to reveal a special case. Values that appear in the fix's diff come first, and words
 * that the program already had, such as subcommands, come last. The input's length is always tried.
 */
function mostTelling(inputs: VariedInput[], shape: FixShape): VariedInput[] {
  const rank = ({ kind, value }: VariedInput): number =>
    kind === "word" && shape.knew(value) ? 2 : shape.spells(value) ? 0 : 1;
  const values = inputs
    .filter(({ kind }) => kind !== "length")
    .slice(0, 200)
    .toSorted((a, b) => rank(a) - rank(b));
  return [...values.slice(0, MOST_INPUTS), ...inputs.filter(({ kind }) => kind === "length")];
}

/** Runs each neighbour on both programs, and again where they differ, to tell a change from chance. */
async function observeAll(
  { measure }: ProofContext,
  { unfixed, tip, witness }: FixToCompare,
  neighbours: Neighbour[],
): Promise<ObservedNeighbour[]> {
  const timeout = Math.min(60_000, 3000 + 5 * witness.after.durationMs);
  const run = async (commit: string, some: Neighbour[]): Promise<Step[]> => {
    const replay = { scripts: some.map(({ actions }) => actions), timeout };
    return some.length > 0 ? ((await measure({ commit, files: [], runs: 1, replay })).steps ?? []) : [];
  };
  const [fresh, old] = [await run(tip, neighbours), await run(unfixed, neighbours)];
  const differing = neighbours.filter(
    (_, index) => !isDeepStrictEqual(stableResult([old[index]]), stableResult([fresh[index]])),
  );
  const [oldAgain, freshAgain] = [await run(unfixed, differing), await run(tip, differing)];

  return neighbours.flatMap((neighbour, index) => {
    const again = differing.indexOf(neighbour);
    const before = stableResult(again < 0 ? [old[index]] : [old[index], oldAgain[again]]);
    const after = stableResult(again < 0 ? [fresh[index]] : [fresh[index], freshAgain[again]]);
    return before && after ? [{ ...neighbour, before, after }] : [];
  });
}

function rowsOf(trials: ObservedNeighbour[]): OutputChange[] {
  return trials
    .slice(0, MOST_SHOWN)
    .map(({ actions, note, before, after }) =>
      describeChange(`${commandOf(actions)}${note ? `  # with ${note}` : ""}`, before, after),
    );
}
