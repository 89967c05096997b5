import type { Task } from "../store/schema.ts";

/** What the search of the history found for a task, as sentences. */
export function describeHistory({ brokeAt, history, historyNote }: Task): string {
  const found = brokeAt && `It worked until ${brokeAt.sha.slice(0, 7)} (${brokeAt.subject}).`;
  const never = history === "never-passed" && "It did not pass at any earlier commit that mapmend tried.";
  return [found, never, historyNote].filter(Boolean).join(" ");
}
