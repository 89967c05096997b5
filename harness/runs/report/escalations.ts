import type { Escalation } from "../../agents/contract.ts";
import type { Task } from "../store/schema.ts";

/** One problem, with the ids of all the tasks that escalated it. */
export type EscalationGroup = Escalation & { tasks: string[] };

const LEAST_SIMILARITY = 0.6;

/** Groups the escalations that describe the same problem, the most frequent first. */
export function groupEscalations(tasks: Task[]): EscalationGroup[] {
  const groups: EscalationGroup[] = [];
  for (const { id, claim } of tasks) {
    for (const escalation of claim?.escalations ?? []) {
      const group = groups.find((other) => isSameProblem(other, escalation));
      if (!group) groups.push({ ...escalation, tasks: [id] });
      else if (!group.tasks.includes(id)) group.tasks.push(id);
    }
  }
  return groups.sort((a, b) => b.tasks.length - a.tasks.length);
}

export function isSameProblem(a: Escalation, b: Escalation): boolean {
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
