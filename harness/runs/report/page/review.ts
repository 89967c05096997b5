import type { Overview } from "../report-data.ts";
import { useStored } from "./stored.ts";

/** Which tasks the reader has chosen to drop, and the `mapmend integrate` command that applies the choice. */
export type ReviewState = {
  dropped: string[];
  isDropped(tasks: string[]): boolean;
  toggle(tasks: string[]): void;
  command: string;
};

export function useReview({ id, project, integration, rows }: Overview): ReviewState {
  // A special-cased fix is left out unless it is asked for.
  const heldBack = rows.filter(({ marks }) => marks.includes("special-cased")).map((row) => row.id);
  const already = [
    ...new Set([...(integration?.dropped ?? []), ...heldBack.filter((task) => !integration?.kept?.includes(task))]),
  ];
  const [dropped, setDropped] = useStored(`mapmend ${project} ${id} ${already}`, already);
  const isDropped = (tasks: string[]): boolean => tasks.every((task) => dropped.includes(task));
  return {
    dropped,
    isDropped,
    toggle: (tasks) =>
      setDropped(
        isDropped(tasks) ? dropped.filter((task) => !tasks.includes(task)) : [...new Set([...dropped, ...tasks])],
      ),
    command: [
      "mapmend integrate",
      id,
      ...dropped.filter((task) => !heldBack.includes(task)).map((task) => `--drop ${task}`),
      ...heldBack.filter((task) => !dropped.includes(task)).map((task) => `--keep ${task}`),
      ...(integration?.pullRequest ? ["--pr"] : []),
    ].join(" "),
  };
}
