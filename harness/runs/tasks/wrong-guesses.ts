import type { Mention } from "../../project/mentions/mention.ts";
import type { Place } from "../../suite/mentions/protocol.ts";
import { linesHolding } from "../../system/git/tree.ts";
import { groupBy } from "../../system/group-by.ts";
import { callsOf } from "../store/agent-calls.ts";
import type { WrongGuess } from "../store/escalation-schema.ts";
import type { TaskContext } from "./context.ts";

/** An agent that tests how the program refuses things picks such a word. */
const IS_PROBE = /bogus|nonsense|nonexist|no-?such|nope|unknown|invalid|fake|made-?up|asdf/i;

/** The words that the run's agents tried and the program refuses, those that most agents tried first. */
export async function findWrongGuesses({ folder, job, workers }: TaskContext): Promise<WrongGuess[]> {
  const { start, agentRuns } = folder.run;
  const ids = [...new Set(agentRuns.map(({ task }) => task))];
  const calls = new Map(await Promise.all(ids.map(async (id) => [id, await callsOf(folder, id)] as const)));
  // The agents have run these very commands, so they are checked as examples are.
  const mentions = [...calls].flatMap(([doc, all]) =>
    all.map(
      ([program, ...args], line): Mention => ({
        ...{ doc, line, program, text: args.join(" "), form: "whole", isPartial: true, isExample: true },
        args: args.map((value) => ({ value, dynamic: false })),
      }),
    ),
  );
  if (mentions.length === 0) return [];
  const { mentions: result } = await workers.measure({
    commit: start,
    files: [],
    runs: 1,
    mentions: { mentions, forced: [] },
  });
  const refused = (result?.stale ?? []).flatMap(({ places }) => places).filter(({ doc }) => calls.has(doc));

  const guesses = groupBy(refused, ({ command, word }) => `${command} ${word}`).map(
    async (places): Promise<WrongGuess[]> => {
      const [{ command, word }] = places as [Place];
      const tried = `${command} ${word}`;
      // What the docs or the project's own tests spell out is no guess.
      if (IS_PROBE.test(word) || (await linesHolding(job.scratch, start, tried, ["--word-regexp"])).length > 0)
        return [];
      const next = places.flatMap((place) => wordTriedNext(place, calls.get(place.doc) ?? [], refused) ?? []);
      const [commonest] = groupBy(next, (one) => one).sort((a, b) => b.length - a.length);
      return [
        { tried, agents: new Set(places.map(({ doc }) => doc)).size, meant: commonest && `${command} ${commonest[0]}` },
      ];
    },
  );
  return (await Promise.all(guesses)).flat().sort((a, b) => b.agents - a.agents);
}

/** What stands in a refused word's place in the agent's next call that differs in nothing else, and is not refused. */
function wordTriedNext({ doc, line, word }: Place, calls: string[][], refused: Place[]): string | undefined {
  const own = calls[line] ?? [];
  const at = own.findIndex((one) => one === word || one.startsWith(`${word}=`));
  const isAlike = (call: string[], index: number): boolean =>
    index > line &&
    call.length === own.length &&
    call.every((one, position) => (position === at) !== (one === own[position])) &&
    call[at]?.startsWith("-") === word.startsWith("-") &&
    !/^(-h|--help|help)$/.test(call[at] ?? "") &&
    !refused.some((place) => place.doc === doc && place.line === index);
  return calls.find(isAlike)?.[at]?.replace(/=.*/s, "");
}
