import { z } from "zod";
import { addUsage, NO_USAGE } from "../agents/events.ts";
import { parseJson } from "../process/rpc.ts";
import { errandSchema, integrationSchema, type Run, runSchema, taskSchema } from "./run.ts";

const entrySchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("created"), run: runSchema }),
  z.object({ type: z.literal("task"), task: taskSchema }),
  z.object({ type: z.literal("status"), status: runSchema.shape.status, at: z.string() }),
  z.object({ type: z.literal("errand"), errand: errandSchema }),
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
    case "errand":
      return withUsage({ ...run, errands: [...run.errands, entry.errand] });
    case "task":
      return withUsage({ ...run, tasks: run.tasks.map((task) => (task.id === entry.task.id ? entry.task : task)) });
  }
}

function withUsage(run: Run): Run {
  const spent = [
    ...run.tasks.flatMap((task) => task.usage ?? []),
    ...run.errands.map(({ usage }) => ({ agentRuns: 1, ...usage })),
  ];
  const agentRuns = spent.reduce((sum, usage) => sum + usage.agentRuns, 0);
  return { ...run, usage: { agentRuns, ...spent.reduce(addUsage, NO_USAGE) } };
}
