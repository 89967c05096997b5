import { useEffect, useState } from "preact/hooks";
import { type Change, decidedAt, integrateCommand, isDropped, lastDecisions, withChanges } from "../decisions.ts";
import type { Overview } from "../report-data.ts";
import { isProven } from "../summary.ts";
import { readStored, store } from "./stored.ts";

/** What is kept and dropped, and the `mapmend integrate` command that builds that branch. */
export type ReviewState = {
  isDropped(tasks: string[]): boolean;
  toggle(tasks: string[]): void;
  command: string;
  /** The reviewer's choices differ from those of the last integration. */
  hasChanges: boolean;
};

/**
 * The run's last integration, plus the reviewer's changes since. Only the changes are stored, each under a key of its
 * own, so that one tab cannot overwrite another's.
 */
export function useReview(overview: Overview): ReviewState {
  const { id, project, integration, rows } = overview;
  const [, setVersion] = useState(0);
  const refresh = (): void => setVersion((version) => version + 1);
  useEffect(() => {
    addEventListener("storage", refresh);
    return () => removeEventListener("storage", refresh);
  }, []);

  const keyOf = (task: string): string => `mapmend ${project} ${id} choice ${task}`;
  const since = decidedAt(integration);
  const proven = rows.filter(({ label }) => isProven(label));
  const heldBack = proven.filter(({ marks }) => marks.includes("special-cased")).map((row) => row.id);
  const changes = proven.flatMap((row): [string, Change][] => {
    const change = readStored<Change>(keyOf(row.id));
    return change && change.at > since ? [[row.id, change]] : [];
  });
  const last = lastDecisions(overview);
  const decisions = withChanges(last, changes, heldBack);
  const areDropped = (tasks: string[]): boolean => tasks.every((task) => isDropped(task, decisions, heldBack));
  const command = integrateCommand(id, decisions);
  return {
    isDropped: areDropped,
    toggle(tasks) {
      // The browser's clock may be behind that of the machine which ran `integrate`.
      const change: Change = { isDropped: !areDropped(tasks), at: Math.max(Date.now(), since + 1) };
      for (const task of tasks) store(keyOf(task), change);
      refresh();
    },
    command,
    hasChanges: command !== integrateCommand(id, last),
  };
}
