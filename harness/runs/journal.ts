import { z } from "zod";
import { addUsage, NO_USAGE } from "../agents/events.ts";
import { parseJson } from "../process/rpc.ts";
import { integrationSchema, type Run, runSchema, taskSchema } from "./run.ts";

const entrySchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("created"), run: runSchema }),
  z.object({ type: z.literal("task"), task: taskSchema }),
  z.object({ type: z.literal("status"), status: runSchema.shape.status, at: z.string() }),
  z.object({ type: z.literal("integrated"), integration: integrationSchema }),
]);

export type JournalEntry = z.infer<typeof entrySchema>;

/** The run that a journal tells of. A line that a crash cut short is passed over. */
export function replay(journal: string): Run | undefined {
  const [first, ...rest] = journal.split("\n").flatMap((line) => entrySchema.safeParse(parseJson(line)).data ?? []);
  return first?.type === "created" ? rest.reduce(applyEntry, first.run) : undefined;
}

export function applyEntry(run: Run, entry: JournalEntry): Run {
  switch (entry.type) {
    case "created":
      return entry.run;
    case "status":
      return { ...run, status: entry.status, endedAt: entry.status === "running" ? undefined : entry.at };
    case "integrated":
      return { ...run, integration: entry.integration };
    case "task": {
      const tasks = run.tasks.map((task) => (task.id === entry.task.id ? entry.task : task));
      const spent = tasks.flatMap((task) => task.usage ?? []);
      const agentRuns = spent.reduce((sum, usage) => sum + usage.agentRuns, 0);
      return { ...run, tasks, usage: { agentRuns, ...spent.reduce(addUsage, NO_USAGE) } };
    }
  }
}
