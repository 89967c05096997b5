import type { Mark } from "../../proof/verdict.ts";
import { filesOf } from "../../proof/witnesses.ts";
import { wouldPass } from "../../suite/measurement.ts";
import { type TestId, testKey } from "../../suite/runner/result.ts";
import { changesBetween } from "../../system/git/changes.ts";
import { type Context, type Span, stack } from "./context.ts";
import { type Piece, sharePath } from "./contributions.ts";
import type { Ranking } from "./ranking.ts";
import { resolveConflict } from "./resolve.ts";

/** A change in the assembled work. */
export type Placed = Span & {
  /** Missing for a change of the integration's own. */
  piece?: Piece;
  /** The task whose fix's commit this goes into. Without one, it goes into the first commit. */
  leader?: string;
  /** All the work up to and including this. */
  state: string;
  marks: Mark[];
};

export type Assembly = { placed: Placed[]; leftOut: Map<string, string>; tip: string };

/** Stacks the fixes by rank, and then the other work, so that whatever clashes with a fix gives way to it. */
export async function assemble(pieces: Piece[], ranking: Ranking, context: Context): Promise<Assembly> {
  const placed: Placed[] = [];
  const leftOut = new Map<string, string>();
  for (const piece of pieces) {
    const result = await place(piece, placed, ranking, context);
    if (typeof result === "string") leftOut.set(piece.task.id, result);
    else placed.push(result);
  }
  return { placed, leftOut, tip: placed.at(-1)?.state ?? context.start };
}

/** Returns where the piece went, or why it is left out. */
async function place(piece: Piece, placed: Placed[], ranking: Ranking, context: Context): Promise<Placed | string> {
  const state = placed.at(-1)?.state ?? context.start;
  const { task, from, to, fixKey } = piece;
  const duplicate = fixKey && (await asDuplicate(piece, placed, state, ranking, context));
  if (duplicate) return duplicate;

  const leader = fixKey && task.id;
  const stacked = await stack(context, state, piece);
  if (stacked.conflicts.length === 0) return { piece, leader, from, to, state: stacked.commit, marks: task.marks };

  const touches = (other: Piece): boolean =>
    [...other.implementation, ...other.others].some(({ path }) => stacked.conflicts.includes(path));
  const rivals = placed.flatMap((other) => (other.piece && touches(other.piece) ? [other.piece] : []));
  const names =
    rivals.length > 0
      ? rivals
          .slice(0, 3)
          .map((rival) => rival.task.id)
          .join(", ")
      : "newer commits";
  const clash = `It conflicts with ${names} in ${stacked.conflicts.join(", ")}`;
  if (!fixKey && changesPromise(piece) && rivals.some((rival) => rival.fixKey))
    return `${clash}, and a fix wins over a changed promise.`;

  const resolution = await resolveConflict(piece, rivals, state, stacked, context);
  if ("refusal" in resolution) return `${clash}, and ${resolution.refusal}.`;
  const { commit, proof } = resolution;
  const isFix = proof.commits.some(({ kind }) => kind === "implementation");
  return {
    piece,
    leader: isFix ? task.id : undefined,
    from: state,
    to: commit,
    state: commit,
    marks: [...task.marks, ...proof.marks],
  };
}

export function changesPromise({ task }: Piece): boolean {
  return task.marks.some(({ kind }) => kind === "promise-changed");
}

/** Places only the tests and docs of a fix that is there already, in the same words or in others. */
async function asDuplicate(
  piece: Piece,
  placed: Placed[],
  state: string,
  ranking: Ranking,
  context: Context,
): Promise<Placed | string | undefined> {
  const leaders = placed.flatMap((other) => (other.piece && other.leader === other.piece.task.id ? [other.piece] : []));
  const witnesses = piece.task.witnesses.map(testKey);
  const twin = leaders.find(({ fixKey }) => fixKey === piece.fixKey);
  const likely =
    leaders.find(({ fixKey = "" }) => witnesses.some((test) => ranking.repairs.get(fixKey)?.has(test))) ??
    leaders.find(({ implementation }) => sharePath(implementation, piece.implementation));
  // Thorough ranking has tried each fix on the tests as they were, but not on ones that this task wrote.
  const isUntried = ranking.isThorough && piece.others.length > 0 && leaders.length > 0;
  const hasMoved = context.onto !== context.run.base;
  if (!twin && !likely && !isUntried && !hasMoved) return undefined;

  const span = { from: piece.from, to: piece.unfixed };
  const stacked = await stack(context, state, span);
  const fits = stacked.conflicts.length === 0;
  const next = fits ? { ...span, state: stacked.commit } : { from: state, to: state, state };
  if (!(twin && fits) && !(await allPass(piece.promised, next.state, context))) return undefined;

  const isUpstream =
    hasMoved &&
    !twin &&
    (leaders.length === 0 ||
      (await allPass(piece.promised, (await stack(context, context.start, span)).commit, context)));
  if (isUpstream && (await changesBetween(context.scratch, state, next.state)).length === 0)
    return "Its witness passes already, without it.";
  const leader = isUpstream ? undefined : (twin ?? likely ?? (await firstToRepair(piece, placed, context)))?.task.id;
  return { ...next, piece, leader, marks: piece.task.marks };
}

async function firstToRepair(piece: Piece, placed: Placed[], context: Context): Promise<Piece | undefined> {
  const leaders = placed.filter((other) => other.leader === other.piece?.task.id);
  for (const { state, piece: leader } of leaders.slice(0, -1)) {
    const { commit } = await stack(context, state, { from: piece.from, to: piece.unfixed });
    if (await allPass(piece.promised, commit, context)) return leader;
  }
  return leaders.at(-1)?.piece;
}

async function allPass(wanted: TestId[], commit: string, { bench, config }: Context): Promise<boolean> {
  // One run turns most away. Only a pass needs confirming.
  for (const runs of new Set([1, config.proof.runs])) {
    const { tests } = await bench.lab({ commit, files: filesOf(wanted), runs });
    const passing = new Set(tests.filter(wouldPass).map(testKey));
    if (!wanted.every((test) => passing.has(testKey(test)))) return false;
  }
  return true;
}
