import type { Escalation } from "../../agents/contract.ts";
import { shortHash } from "../../system/text/names.ts";
import { count } from "../../system/text/wording.ts";
import type { OpenEscalation, WrongGuess } from "../store/escalation-schema.ts";
import type { Run, Task } from "../store/schema.ts";

const LEAST_SIMILARITY = 0.6;

/**
 * What a run has carried from earlier ones, and what its own agents have raised, with one entry for each problem. Those
 * that were reproduced come first, and then the most frequent.
 */
export function escalationsOf(run: Run): OpenEscalation[] {
  return allEscalationsOf(run).filter((one) => !one.isDismissed && !isMendedBy(run, one));
}

/** Whether the run's own work repairs every test that an escalation is about. It stays stored until that is merged. */
function isMendedBy({ tasks, integration }: Run, { reproduction, isOfTask, tasks: raisers }: OpenEscalation): boolean {
  const file = reproduction?.test?.file;
  const own = tasks.filter(({ id, test }) => (file ? test.file === file : isOfTask && raisers.includes(id)));
  const isLeftOut = ({ id }: Task): boolean => !!integration?.leftOut.some(({ task }) => task === id);
  return own.length > 0 && own.every((task) => task.outcome === "fixed" && !isLeftOut(task));
}

/** The dismissed ones too. A run keeps those, so that it knows them when an agent raises one again in other words. */
export function allEscalationsOf({ id: since, tasks, escalations = [] }: Run): OpenEscalation[] {
  const groups = escalations.map((one) => ({ ...one, tasks: [...one.tasks] }));
  for (const { id, claim, after } of tasks) {
    for (const escalation of claim?.escalations ?? []) {
      const group = groups.find((other) => isSameProblem(other, escalation));
      const name = `escalation ${shortHash(escalation.command ?? escalation.summary, 6)}`;
      const isOfTask = (escalation.kind !== "bug" && after !== "pass") || undefined;
      if (!group) groups.push({ ...escalation, name, tasks: [id], since, isOfTask });
      else if (!group.tasks.includes(id)) group.tasks.push(id);
      if (group && !group.command && escalation.command)
        Object.assign(group, { command: escalation.command, expected: escalation.expected, since });
    }
  }
  const rankOf = ({ reproduction }: OpenEscalation): number => Number(!!reproduction?.test);
  return groups.sort((a, b) => rankOf(b) - rankOf(a) || b.tasks.length - a.tasks.length);
}

/** What became of an escalation, if anything did. */
export function describeFate({ since, reproduction }: OpenEscalation, run: Pick<Run, "id">): string {
  const facts = [
    reproduction?.test ? `mapmend reproduced it with the test ${reproduction.test.file}.` : reproduction?.evidence,
    since !== run.id && `It has been open since the run ${since}.`,
  ];
  return facts.filter(Boolean).join(" ");
}

/** As in "4 agents tried `notes remove`, but the right command is `notes rm`." */
export function describeGuess(
  { tried, agents, meant }: WrongGuess,
  asCode = (text: string): string => `\`${text}\``,
): string {
  return `${count(agents, "agent")} tried ${asCode(tried)}${meant ? `, but the right command is ${asCode(meant)}` : ", which the program refuses"}.`;
}

/** One agent's mistake may be its own. If several make it, people will too. */
export function commonGuesses({ wrongGuesses = [] }: Pick<Run, "wrongGuesses">): WrongGuess[] {
  return wrongGuesses.filter(({ agents }) => agents > 1);
}

export function isSameProblem(a: Escalation, b: Escalation): boolean {
  if (a.command && b.command) return a.command === b.command || samePlace(a, b);
  return (
    a.kind === b.kind &&
    (samePlace(a, b) || (similarity(wordsOf(a), wordsOf(b)) >= LEAST_SIMILARITY && !quoteDifferentCode(a, b)))
  );
}

const knownWords = new WeakMap<Escalation, Set<string>>();

// Cached, because each escalation is compared with every group.
function wordsOf(escalation: Escalation): Set<string> {
  const words = knownWords.get(escalation) ?? new Set(escalation.summary.toLowerCase().match(/[\p{L}\p{N}_-]+/gu));
  knownWords.set(escalation, words);
  return words;
}

function samePlace(a: Escalation, b: Escalation): boolean {
  return a.locations.some(
    ({ path, line }) => line !== undefined && b.locations.some((other) => other.path === path && other.line === line),
  );
}

// "`a` fails" and "`b` fails" are nearly the same words, but two problems.
function quoteDifferentCode(a: Escalation, b: Escalation): boolean {
  const [first = [], second = []] = [a, b].map(({ summary }): string[] => summary.match(/`[^`]+`/g) ?? []);
  return first.length > 0 && second.length > 0 && !first.some((code) => second.includes(code));
}

function similarity(a: Set<string>, b: Set<string>): number {
  const shared = [...a].filter((word) => b.has(word)).length;
  return shared / Math.max(1, a.size + b.size - shared);
}
