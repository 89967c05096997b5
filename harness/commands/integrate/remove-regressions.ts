import { commitWith } from "../../system/git/commits.ts";
import { count } from "../../system/text/wording.ts";
import { type Assembly, assemble, changesPromise, type Placed } from "./assemble.ts";
import { type Context, stack } from "./context.ts";
import type { Piece } from "./contributions.ts";
import { findFault, type Probe } from "./find-regression.ts";
import type { Ranking } from "./ranking.ts";

/** Assembles the work, and leaves out whatever breaks something, until nothing is broken. */
export async function settle(pieces: Piece[], ranking: Ranking, context: Context): Promise<Assembly> {
  const culprits = new Map<string, string>();
  let probe: Probe | undefined;
  for (;;) {
    const assembly = await assemble(
      pieces.filter(({ task }) => !culprits.has(task.id)),
      ranking,
      context,
    );
    const { placed } = assembly;
    // One kind of fault may have several culprits. The whole suite runs again only when they are all gone.
    if (!(await probe?.(placed))) {
      const work = placed.length > 0 ? `the work of ${count(placed.length, "task")} together` : "the new tests";
      context.notices.phase(`Checking ${work}`);
      probe = await findFault(placed, context);
    }
    if (!probe || placed.length === 0) return { ...assembly, leftOut: new Map([...assembly.leftOut, ...culprits]) };

    context.notices.phase("Looking for the cause of a regression");
    const { index, fault } = await bisect(placed, probe);
    const culprit = placed[index]?.piece;
    if (!culprit) throw new Error("The integration failed before any task's work was added.");
    const givesWay = !culprit.fixKey && changesPromise(culprit) && placed.some(({ leader }) => leader);
    const reason = givesWay
      ? `It changed the docs to match behaviour that a fix corrects, and the fix wins. With both, ${fault}`
      : `With it, ${fault}`;
    for (const { task } of await accomplices(culprit, placed.slice(0, index), pieces, probe, context))
      culprits.set(task.id, reason);
  }
}

/** The first piece with which the fault shows. It is known to show with all of them. */
async function bisect(placed: Placed[], probe: Probe): Promise<{ index: number; fault: string }> {
  let good = 0;
  let bad = placed.length;
  let fault: string | undefined;
  while (bad - good > 1) {
    const middle = Math.floor((good + bad) / 2);
    const found = await probe(placed.slice(0, middle));
    if (found) [bad, fault] = [middle, found];
    else good = middle;
  }
  return { index: bad - 1, fault: fault ?? (await probe(placed)) ?? "a check fails." };
}

/** The culprit and, if its fix alone is to blame, every task that made the same fix. */
async function accomplices(
  culprit: Piece,
  before: Placed[],
  pieces: Piece[],
  probe: Probe,
  context: Context,
): Promise<Piece[]> {
  const twins = pieces.filter(({ fixKey }) => fixKey !== undefined && fixKey === culprit.fixKey);
  if (twins.length < 2 || before.some(({ piece }) => piece && twins.includes(piece))) return [culprit];
  const span = {
    from: culprit.from,
    to: await commitWith(context.scratch, culprit.from, culprit.implementation, "The fix alone"),
  };
  const { commit, conflicts } = await stack(context, before.at(-1)?.state ?? context.start, span);
  return conflicts.length === 0 && (await probe([...before, { ...span, state: commit, marks: [] }]))
    ? twins
    : [culprit];
}
