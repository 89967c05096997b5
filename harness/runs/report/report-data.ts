import type { z } from "zod";
import type { AgentEvent } from "../../agents/events.ts";
import type { Mark } from "../../proof/verdict.ts";
import type { TrendPoint } from "../store/report-inputs.ts";
import { type AgentRun, type Run, runSchema, type Task } from "../store/schema.ts";
import type { EscalationGroup } from "./escalations.ts";
import type { Fix } from "./fixes.ts";
import type { Prose } from "./prose.ts";
import type { Label } from "./summary.ts";

/** A task as the lists show it. */
export type Row = {
  id: string;
  name: string;
  place: string;
  label: Label;
  marks: Mark["kind"][];
  gist: string;
  isNewlyBroken: boolean;
};

export const runFactsSchema = runSchema.omit({ tasks: true, errands: true, agentRuns: true, pauses: true });

/** What the first screen needs. It stands before the script, and all else after, so the page is usable while the rest loads. */
export type Overview = z.infer<typeof runFactsSchema> & {
  headline: string;
  rows: Row[];
  fixes: Fix[];
  promises: { task: string; detail: string }[];
  escalations: EscalationGroup[];
  /** Whether a server is behind the page, to ask for news. */
  isLive: boolean;
};

export type Recordings = { transcript?: string; recording?: string };

export type TaskDetail = {
  task: Task;
  claim?: Prose;
  skipLine?: string;
  before: Recordings;
  after: Recordings;
  diffs: Record<string, string>;
  log: AgentEvent[];
};

export type BlockState = "passing" | "fixed" | "broken" | "waiting for input" | "skipped" | "not in this run";

export type DocView = {
  doc: string;
  prose: Prose;
  blocks: { line: number; endLine: number; state: BlockState; note?: string; tasks: string[] }[];
};

export type ChartData = { agentRuns: AgentRun[]; pauses: Run["pauses"]; trend: TrendPoint[]; until: string };

/** Each part of the page's data, under its name. A task's is `task/<id>`. */
export type Parts = { overview: Overview; docs: DocView[]; pictures: ChartData; [task: `task/${string}`]: TaskDetail };
