import type * as z from "zod";
import type { AgentEvent } from "../../agents/events.ts";
import type { Mark } from "../../proof/findings.ts";
import type { OpenEscalation } from "../store/escalation-schema.ts";
import type { TrendPoint } from "../store/report-inputs.ts";
import { type AgentRun, type Run, runSchema, type Task } from "../store/schema.ts";
import type { TodoGroup } from "./causes.ts";
import type { Fix } from "./fixes.ts";
import type { Need } from "./needs.ts";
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
  /** Why it needs a person, if it does. */
  need?: Need;
  /** Where its test comes from, unless that is an example. */
  origin?: "mention" | "slip" | "escalation";
  /** More words that the search finds it by. The page adds them from the part `search`. */
  words?: string;
  isNewlyBroken: boolean;
  /** The short id of the commit that broke a test which is still broken. */
  brokenSince?: string;
  /** What the test still waits for, as an index into the overview's `causes`. */
  cause?: number;
};

export const runFactsSchema = runSchema.omit({
  tasks: true,
  errands: true,
  escalations: true,
  agentRuns: true,
  pauses: true,
});

/** The data for the first screen. It comes before the script in the file, so the page works while the rest loads. */
export type Overview = z.infer<typeof runFactsSchema> & {
  headline: string;
  /** What the run gained: the tests that its fixes repair, and the planted faults that the suite catches. */
  gains: string;
  /** How much was checked: what the passes compared, and how many of the docs' commands were run. */
  checked: string;
  rows: Row[];
  causes: Pick<TodoGroup, "cause" | "advice">[];
  fixes: Fix[];
  promises: { task: string; detail: string }[];
  escalations: (OpenEscalation & { fate: string })[];
  /** The commands that several agents guessed wrongly, as sentences. */
  confusions: string[];
  /** Whether `report --serve` is serving the page, which then polls for updates. */
  isLive: boolean;
  /** Only the newest night can be resumed. */
  isNewest: boolean;
};

/** The transcript and the asciicast of one measurement of a test. */
export type Recordings = { transcript?: string; recording?: string };

/** The data for one task's page. */
export type TaskDetail = {
  task: Task;
  claim?: Prose;
  skipLine?: string;
  before: Recordings;
  after: Recordings;
  diffs: Record<string, string>;
  log: AgentEvent[];
};

/** How a block is labelled in the Tutorial view. */
export type BlockState = "passing" | "fixed" | "broken" | "waiting for input" | "skipped" | "not in this run";

/** One tutorial in the Tutorial view: its text, and the state and tasks of each block. */
export type DocView = {
  doc: string;
  prose: Prose;
  blocks: { line: number; endLine: number; state: BlockState; note?: string; tasks: string[] }[];
};

/** The data for the Charts view. `until` is when the run ended, or the current time if it has not. */
export type ChartData = { agentRuns: AgentRun[]; pauses: Run["pauses"]; trend: TrendPoint[]; until: string };

/** Each part of the page's data, under its name. A task's is `task/<id>`. */
export type Parts = {
  overview: Overview;
  docs: DocView[];
  pictures: ChartData;
  search: Record<string, string>;
  [task: `task/${string}`]: TaskDetail;
};
