import * as z from "zod";
import { derivedKindOf } from "../../project/tests/derived-tests.ts";
import { filesOf } from "../../proof/witnesses.ts";
import { isReused, type Task } from "../../runs/store/schema.ts";
import { wouldPass } from "../../suite/measurement.ts";
import { testKey } from "../../suite/runner/result.ts";
import { harmSchema } from "../../suite/slips/protocol.ts";
import { patchBetween } from "../../system/git/changes.ts";
import { cutMiddle, firstLine } from "../../system/text/wording.ts";
import type { IntegrationContext } from "./context.ts";
import type { Contribution } from "./contributions.ts";

/** Maps each fix's key to the keys of the tests that it repairs. */
export type RepairedTests = Map<string, Set<string>>;

/** The fixes in order of importance, with the evidence for that order. */
export type Ranking = {
  /** Most important first. */
  fixes: Contribution[];
  repairs: RepairedTests;
  /** Whether each fix was tried on every failing test, or only on its own witnesses. */
  isThorough: boolean;
  /** The integrator's reason for each fix's rank, under its key. */
  reasons: Map<string, string>;
};

/** Trying every fix on every failing test takes quadratic time, so it is done only within these limits. */
const MOST_FIXES_TRIED = 25;
const MOST_RUNS_TRIED = 1000;

const answerSchema = z.object({ ranking: z.array(z.object({ task: z.string(), reason: z.string() })).min(1) });

/** Orders fixes by the integrator's judgement or, without it, by tests repaired and then by claimed importance. */
export async function rankFixes(contributions: Contribution[], context: IntegrationContext): Promise<Ranking> {
  // A copy goes after the fixes that it was made from, and folds into them.
  const copies = contributions.filter(({ task }) => isReused(task, context.run));
  const originals = contributions.filter((contribution) => !copies.includes(contribution));
  const groups = new Map<string, Contribution[]>();
  for (const contribution of [
    ...originals,
    ...copies.filter(({ fixKey }) => originals.some((one) => one.fixKey === fixKey)),
  ])
    groups.set(contribution.fixKey ?? "", [...(groups.get(contribution.fixKey ?? "") ?? []), contribution]);
  const { repairs, isThorough } = await findRepairs(groups, context);
  const importanceOf = (key: string): number =>
    Math.max(...(groups.get(key) ?? []).map(({ task }) => task.claim?.importance ?? 0));
  const sizeOf = (key: string): number => repairs.get(key)?.size ?? 0;
  const byEvidence = [...groups.keys()].sort((a, b) => sizeOf(b) - sizeOf(a) || importanceOf(b) - importanceOf(a));

  const leaders = byEvidence.flatMap((key) => groups.get(key)?.[0] ?? []);
  const reasons = leaders.length > 1 ? await askForRanking(leaders, repairs, context) : new Map<string, string>();
  const tierOf = (key: string): number =>
    Math.min(
      ...context.run.tasks.filter(({ test }) => repairs.get(key)?.has(testKey(test))).map(tierOfTask),
      ...(groups.get(key) ?? []).map(({ task }) => tierOfTask(task)),
    );
  const order = [...new Set([...reasons.keys(), ...byEvidence])].sort((a, b) => tierOf(a) - tierOf(b));
  const fixes = [
    ...order.flatMap((key) => groups.get(key) ?? []),
    ...copies.filter(({ fixKey = "" }) => !groups.has(fixKey)),
  ];
  return { fixes, repairs, isThorough, reasons };
}

/** Whatever anyone thinks of them, broken examples come before the faults that slips show, and those go by their harm. */
function tierOfTask({ test, slip }: Task): number {
  return derivedKindOf(test.file) ? 1 + harmSchema.options.indexOf(slip?.harm ?? "stack-trace") : 0;
}

async function findRepairs(
  groups: Map<string, Contribution[]>,
  { run, proofContext }: IntegrationContext,
): Promise<Pick<Ranking, "repairs" | "isThorough">> {
  const failing = run.tasks.filter(({ before }) => before === "fail").map(({ test }) => test);
  const isThorough = groups.size <= MOST_FIXES_TRIED && groups.size * failing.length <= MOST_RUNS_TRIED;
  const entries = [...groups].map(async ([key, contributions]): Promise<[string, Set<string>]> => {
    const repaired = new Set(contributions.flatMap(({ task }) => task.witnesses.map(testKey)));
    const untried = isThorough ? failing.filter((test) => !repaired.has(testKey(test))) : [];
    const { tests } =
      untried.length > 0
        ? await proofContext.measure({ commit: contributions[0]?.to ?? "", files: filesOf(untried), runs: 1 })
        : { tests: [] };
    const passing = new Set(tests.filter(wouldPass).map(testKey));
    return [key, new Set([...repaired, ...untried.map(testKey).filter((test) => passing.has(test))])];
  });
  return { repairs: new Map(await Promise.all(entries)), isThorough };
}

async function askForRanking(
  leaders: Contribution[],
  repairs: RepairedTests,
  { integrator, scratch, start }: IntegrationContext,
): Promise<Map<string, string>> {
  const describe = async ({ task, from, to, message, fixKey = "" }: Contribution): Promise<object> => ({
    task: task.id,
    subject: firstLine(message),
    summary: task.claim?.summary ?? "",
    importance: task.claim?.importance ?? null,
    testsRepaired: repairs.get(fixKey)?.size,
    block: task.block?.text ?? "",
    diff: cutMiddle(await patchBetween(scratch, from, to), Math.max(600, 100_000 / leaders.length)),
  });
  const taskInput = async (): Promise<object> => {
    const fixes = [];
    for (const leader of leaders) fixes.push(await describe(leader));
    return { fixes };
  };
  const reply = await integrator.ask(
    "rank",
    leaders.map(({ to }) => to),
    start,
    taskInput,
  );
  const ranking = answerSchema.safeParse(reply?.answer).data?.ranking ?? [];
  const reasons = ranking.flatMap(({ task, reason }): [string, string][] => {
    const key = leaders.find((leader) => leader.task.id === task)?.fixKey;
    return key ? [[key, reason]] : [];
  });
  if (reasons.length === 0)
    integrator.note(
      `The fixes are ranked by what each repairs, not by an agent, because ${reply ? "the integrating agent gave no ranking" : integrator.noReplyReason}.`,
    );
  return new Map(reasons);
}
