import { shellQuote } from "../../system/text/quoting.ts";
import type { Integration, Run } from "../store/schema.ts";

/** What a person has decided about a run's branch. These are the flags of `mapmend integrate`. */
export type Decisions = { drop: string[]; keep: string[]; onto?: string; pr?: boolean };

/** A choice that a reviewer made in the report, and when, in milliseconds since 1970. */
export type Change = { isDropped: boolean; at: number };

/** The decisions that the run's last integration was built with. */
export function lastDecisions({ base, integration }: Pick<Run, "base" | "integration">): Decisions {
  const { dropped = [], kept = [], onto = base, ontoName, pullRequest } = integration ?? {};
  return { drop: dropped, keep: kept, onto: ontoName ?? (onto === base ? undefined : onto), pr: !!pullRequest };
}

/** When a person last ran `integrate`. That command overrules every choice that was made in the report before it. */
export function decidedAt(integration: Integration | undefined): number {
  return Date.parse(integration?.decidedAt ?? "") || 0;
}

/** `heldBack` are the special-cased tasks, which stay off the branch unless they are kept by name. */
export function isDropped(task: string, { drop, keep }: Decisions, heldBack: string[]): boolean {
  return drop.includes(task) || (heldBack.includes(task) && !keep.includes(task));
}

/** The decisions once a reviewer's changes, by task, are applied to them. */
export function withChanges(last: Decisions, changes: [string, Change][], heldBack: string[]): Decisions {
  const real = changes.filter(([task, change]) => change.isDropped !== isDropped(task, last, heldBack));
  const changed = new Set(real.map(([task]) => task));
  const dropping = real.filter(([, change]) => change.isDropped).map(([task]) => task);
  const keeping = real.filter(([, change]) => !change.isDropped).map(([task]) => task);
  return {
    ...last,
    drop: [...last.drop.filter((task) => !changed.has(task)), ...dropping],
    keep: [...last.keep.filter((task) => !changed.has(task)), ...keeping.filter((task) => heldBack.includes(task))],
  };
}

/** The command that builds a run's branch with these decisions. `integrate` remembers none, so it names them all. */
export function integrateCommand(run: string, { drop, keep, onto, pr }: Decisions): string {
  return [
    `mapmend integrate ${run}`,
    ...drop.map((task) => `--drop ${task}`),
    ...keep.map((task) => `--keep ${task}`),
    ...(onto ? [`--onto ${shellQuote(onto)}`] : []),
    ...(pr ? ["--pr"] : []),
  ].join(" ");
}
