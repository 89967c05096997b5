import type { AgentEvent } from "../agents/events.ts";
import type { Run } from "../runs/run.ts";

export type Records = { transcript?: string; recording?: string };

export type TaskFiles = { before: Records; after: Records; diffs: Record<string, string>; log: AgentEvent[] };

/** All that the page shows. */
export type ReportData = { run: Run; files: Record<string, TaskFiles> };
