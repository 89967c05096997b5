import { settingsOf } from "../../project/config/roles.ts";
import { prove } from "../../proof/prove.ts";
import { patchBetween, patchesOf } from "../../system/git/changes.ts";
import { treeOf } from "../../system/git/commits.ts";
import { count, cutMiddle } from "../../system/text/wording.ts";
import type { Assembly } from "./assemble.ts";
import type { IntegrationContext } from "./context.ts";
import { squash } from "./context.ts";
import type { AppliedChange } from "./contributions.ts";
import { findRegression } from "./find-regression.ts";

const FEWEST_REPEATS = 3;

/** Short lines, and the usual calls in a test, repeat by chance and are not worth sharing. */
const TRIVIAL = /^.{0,15}$|^(import |test\(|e2e\.cite|const \w+ = await e2e\.run|expect\()/;

/** Has the integrator replace a change that three or more tasks repeated with a shared one, if that can be proved. */
export async function shareRepeats(assembly: Assembly, context: IntegrationContext): Promise<Assembly> {
  const { scratch, integrator, proofContext } = context;
  const { line, repeaters } = await findRepeats(assembly.applied, context);
  if (repeaters.length < FEWEST_REPEATS) return assembly;
  const without = (why: string): Assembly => {
    integrator.note(
      `${count(repeaters.length, "task")} repeated one change. The copies were not merged into one shared change, because ${why.replace(/\.$/, "")}.`,
    );
    return assembly;
  };

  const describe = async ({ contribution, from, to }: AppliedChange): Promise<object> => ({
    task: contribution?.task.id,
    summary: contribution?.task.claim?.summary ?? "",
    diff: cutMiddle(await patchBetween(scratch, from, to), 4000),
  });
  const taskInput = async (): Promise<object> => ({
    line,
    count: repeaters.length,
    changes: await Promise.all(repeaters.slice(0, 20).map(describe)),
  });
  const terms = { start: assembly.tip, isFollowUp: true };
  const reply = await integrator.ask("share", [await treeOf(scratch, assembly.tip)], assembly.tip, taskInput, terms);
  if (!reply?.tip) return without(reply ? "the integrating agent made no such change" : integrator.noReplyReason);

  const { violations, marks, commits } = await prove(proofContext, { ...terms, tip: reply.tip });
  const tip = await squash(context, assembly.tip, commits.at(-1)?.sha ?? assembly.tip);
  if (violations[0]) return without(`the integrating agent's shared change was rejected. ${violations[0]}`);

  // Fixes that now rest on shared code can only be reverted together.
  const merged = new Set(repeaters.flatMap(({ leader }) => leader ?? []));
  const [leader] = merged;
  if (!leader && commits.some(({ kind }) => kind === "implementation"))
    return without("the integrating agent changed the program, and no test proves that change");
  const applied: AppliedChange[] = [
    ...assembly.applied.map((other) => (other.leader && merged.has(other.leader) ? { ...other, leader } : other)),
    { from: assembly.tip, to: tip, state: tip, leader, marks },
  ];
  const problem = await (await findRegression(applied, context))?.(applied);
  return problem ? without(`with the integrating agent's shared change, ${problem}`) : { ...assembly, applied, tip };
}

/** The line that the most tasks added in different places or, if more agents reported a repeat, those agents' tasks. */
async function findRepeats(
  applied: AppliedChange[],
  { scratch, config }: IntegrationContext,
): Promise<{ line: string; repeaters: AppliedChange[] }> {
  const flagged = applied.filter(({ contribution }) =>
    contribution?.task.claim?.escalations.some(({ kind }) => kind === "repeated"),
  );
  if (applied.length < FEWEST_REPEATS || settingsOf(config, "integrator").agent.name === "builtin")
    return { line: "", repeaters: flagged };

  const places = new Map<string, Map<string, AppliedChange>>();
  for (const one of applied) {
    let file = "";
    let place = "";
    const removed = new Set<string>();
    for (const line of (await patchesOf(scratch, one.from, one.to, "overall")).split("\n")) {
      const text = line.slice(1).trim();
      if (line.startsWith("+++ ")) file = line;
      else if (line.startsWith("@@ ")) place = `${file} ${line.split(" ")[1]}`;
      else if (line.startsWith("-")) removed.add(text);
      else if (line.startsWith("+") && !removed.has(text) && (!TRIVIAL.test(text) || /timeout/i.test(text))) {
        const key = /timeout:? ?\d[\d_]*/i.exec(text)?.[0] ?? text;
        places.set(key, (places.get(key) ?? new Map()).set(place, one));
      }
    }
  }
  const repeats = [...places].map(([line, byPlace]) => ({ line, repeaters: [...new Set(byPlace.values())] }));
  return [...repeats, { line: "", repeaters: flagged }].reduce((most, next) =>
    next.repeaters.length > most.repeaters.length ? next : most,
  );
}
