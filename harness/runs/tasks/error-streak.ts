import { count } from "../../system/text/wording.ts";

/** How a task's agent ended. It `hasActed` if it used a tool, called a program, changed a file or made a claim. */
export type Ending = { task: string; agent: string; crash: string | undefined; hasActed: boolean };

/** The latest tasks whose agents all ended in one error, without having done anything. */
export type ErrorStreak = { error: string; tasks: string[] };

export const NO_STREAK: ErrorStreak = { error: "", tasks: [] };

/** Two tasks may well fail alike by chance. With a third, the cause is taken to lie outside the tasks. */
const LONGEST_STREAK = 3;

const OUT_OF_TIME = /^The agent (timed out|was silent)/;

/** The parts of a message that differ each time that one error occurs. */
const VARYING: RegExp[] = [
  /\b(req(uest)?|trace|correlation|cf)[ _-]?(id|ray)\W+[\w-]+|\breq[_-]\w+/gi,
  /\b[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\b/gi,
  /(\d{4}-\d\d-\d\d[T ])?\d\d?:\d\d(:\d\d(\.\d+)?)?Z?/g,
  /\b\d+(\.\d+)? ?(ms|s|seconds?)\b/g,
  /(?<![\w.])\/\S*\//g,
  /\b(?=\w*\d)\w{8,}\b|\b\d{4,}\b/g,
];

/** The streak after one more agent has ended. */
export function extendStreak(streak: ErrorStreak, { task, agent, crash, hasActed }: Ending): ErrorStreak {
  // The built-in agent depends on no service, so its endings say nothing about one.
  if (agent === "builtin") return streak;
  // A `command` need not report its steps, so one that ran out of time may have been at work.
  if (!crash || hasActed || (agent === "command" && OUT_OF_TIME.test(crash))) return NO_STREAK;
  const earlier = gistOf(crash) === gistOf(streak.error) ? streak.tasks : [];
  return { error: crash, tasks: [...new Set([...earlier, task])] };
}

/** Why the run must stop, if the streak is long enough for that. */
export function reasonToStop({ error, tasks }: ErrorStreak): string | undefined {
  if (tasks.length < LONGEST_STREAK) return undefined;
  return `${count(tasks.length, "agent")} in a row ended in the same error, without having done anything. ${error}`;
}

function gistOf(error: string): string {
  return VARYING.reduce((text, part) => text.replace(part, "*"), error);
}
