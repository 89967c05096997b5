import * as z from "zod";
import { addUsage, NO_USAGE } from "../../agents/events.ts";
import { parseJson } from "../../system/text/json.ts";
import { integrationSchema } from "./integration-schema.ts";
import {
  type AgentRun,
  agentRunSchema,
  errandSchema,
  pauseSchema,
  type Run,
  runSchema,
  type Task,
  taskSchema,
} from "./schema.ts";

const entrySchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("created"), run: runSchema }),
  z.object({ type: z.literal("task"), task: taskSchema }),
  z.object({
    type: z.literal("status"),
    status: runSchema.shape.status,
    at: z.string(),
    reason: z.string().optional(),
  }),
  z.object({ type: z.literal("unconfined") }),
  z.object({ type: z.literal("paused"), pause: pauseSchema }),
  z.object({ type: z.literal("agent-run"), agentRun: agentRunSchema }),
  z.object({ type: z.literal("errand"), errand: errandSchema }),
  runSchema.pick({ escalations: true, wrongGuesses: true }).extend({ type: z.literal("gathered") }),
  z.object({ type: z.literal("integrated"), integration: integrationSchema }),
]);

/** One line of a run's journal: one change to the run. */
export type JournalEntry = z.infer<typeof entrySchema>;

/**
 * Rebuilds a run from its journal, and notes the lines that cannot be read. An unfinished last line is not one of them:
 * it may still be being written. Without its first entry, the run starts from `saved`.
 */
export function replay(journal: string, saved: () => Run | undefined): Run | undefined {
  const lines = journal.split("\n");
  const entries = lines.map((line) => entrySchema.safeParse(parseJson(line)).data);
  const unreadableLines = lines.slice(0, -1).flatMap((line, index) => (line && !entries[index] ? [index + 1] : []));
  const readable = entries.filter((entry) => entry !== undefined);
  const first = readable[0]?.type === "created" ? readable[0].run : saved();
  // A pause is the one entry that must not be applied twice.
  const isNew = (entry: JournalEntry): boolean =>
    entry.type !== "paused" || !first?.pauses.some(({ from }) => from === entry.pause.from);
  const run = first && readable.filter(isNew).reduce(applyEntry, first);
  return run && unreadableLines.length > 0 ? { ...run, unreadableLines } : run;
}

export function applyEntry(run: Run, entry: JournalEntry): Run {
  switch (entry.type) {
    case "created":
      return entry.run;
    case "status": {
      const hasEnded = entry.status === "done" || entry.status === "stopped";
      return { ...run, status: entry.status, stopReason: entry.reason, endedAt: hasEnded ? entry.at : undefined };
    }
    case "unconfined":
      return { ...run, confined: false };
    case "paused":
      return { ...run, status: "paused", pauses: [...run.pauses, entry.pause] };
    case "gathered":
      return { ...run, escalations: entry.escalations, wrongGuesses: entry.wrongGuesses };
    case "integrated":
      return { ...run, integration: entry.integration };
    case "errand":
      return { ...run, errands: upsert(run.errands, entry.errand) };
    case "task":
      return { ...run, tasks: upsert(run.tasks, withUsage(entry.task, run.agentRuns)) };
    case "agent-run": {
      const agentRuns = upsert(run.agentRuns, entry.agentRun);
      const tasks = run.tasks.map((task) => (task.id === entry.agentRun.task ? withUsage(task, agentRuns) : task));
      return { ...run, agentRuns, tasks, usage: usageOf(agentRuns) };
    }
  }
}

function upsert<T extends { id: string }>(items: T[], item: T): T[] {
  const index = items.findLastIndex(({ id }) => id === item.id);
  return index < 0 ? [...items, item] : items.with(index, item);
}

function withUsage(task: Task, agentRuns: AgentRun[]): Task {
  const own = agentRuns.filter((agentRun) => agentRun.task === task.id);
  return own.length === 0 ? task : { ...task, startedAt: own[0]?.startedAt, usage: usageOf(own) };
}

function usageOf(agentRuns: AgentRun[]): Run["usage"] {
  return { agentRuns: agentRuns.length, ...agentRuns.reduce((sum, { usage }) => addUsage(sum, usage), NO_USAGE) };
}
