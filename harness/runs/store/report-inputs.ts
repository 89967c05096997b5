import { readFile } from "node:fs/promises";
import { join } from "node:path";
import * as z from "zod";
import type { Project } from "../../project/project.ts";
import { blockSchema } from "../../project/tutorial/block.ts";
import { percentCaught } from "../../suite/strength/describe.ts";
import { ifMissing } from "../../system/errors.ts";
import { parseJson } from "../../system/text/json.ts";
import { readFixes } from "../report/fixes.ts";
import { isProductFix } from "../report/summary.ts";
import { REPORTS } from "./reports-folder.ts";
import { type RunFolder, runsOf } from "./run-folder.ts";
import type { Run } from "./schema.ts";

const pointSchema = z.object({
  run: z.string(),
  startedAt: z.string(),
  blocks: z.number(),
  /** The blocks whose tests all passed before any agent worked. */
  passing: z.number(),
  fixes: z.number(),
  /** The percentage of faults that the suite caught, on the branch if that was measured. */
  strength: z.number().optional(),
  costUsd: z.number().nullable(),
});

const reportInputsSchema = z.object({
  docs: z.array(
    z.object({
      doc: z.string(),
      text: z.string(),
      blocks: z.array(blockSchema.pick({ line: true, endLine: true, text: true, skip: true })),
    }),
  ),
  /** Earlier runs of the same kind, oldest first. */
  history: z.array(pointSchema),
  /** The tasks that fail now, and passed in the run before. */
  newlyBroken: z.array(z.string()),
});

/** One run's figures in the report's trend charts. */
export type TrendPoint = z.infer<typeof pointSchema>;
/** What the report shows besides the run. It is copied into the run's folder, so that the folder stands alone. */
export type ReportInputs = z.infer<typeof reportInputsSchema>;

const FILE = "background.json";
const MOST_EARLIER_RUNS = 13;

export async function storeReportInputs(
  folder: RunFolder,
  root: string,
  { docs, blocks }: Pick<Project, "docs" | "blocks">,
): Promise<void> {
  const { kind, tasks } = folder.run;
  const history: TrendPoint[] = [];
  let passedIds: Set<string> | undefined;
  for await (const run of runsOf(root, kind)) {
    if (run.tasks.length === 0 || run.scope !== folder.run.scope) continue;
    passedIds ??= new Set(run.tasks.filter(({ before }) => before === "pass").map(({ id }) => id));
    if (history.unshift(await trendPointOf(run, join(root, REPORTS, run.id))) === MOST_EARLIER_RUNS) break;
  }
  const reportInputs: ReportInputs = {
    docs: [...docs]
      .map(([doc, text]) => ({ doc, text, blocks: blocks.filter((block) => block.doc === doc) }))
      .filter((doc) => doc.blocks.length > 0),
    history,
    newlyBroken: tasks
      .filter(({ id, before }) => (before === "fail" || before === "flaky") && passedIds?.has(id))
      .map(({ id }) => id),
  };
  await folder.writeData(folder.file(FILE), reportInputsSchema.parse(reportInputs));
}

export async function readReportInputs({ path }: RunFolder): Promise<ReportInputs> {
  const saved = parseJson(await readFile(join(path, FILE), "utf8").catch(ifMissing("")));
  return reportInputsSchema.safeParse(saved).data ?? { docs: [], history: [], newlyBroken: [] };
}

/** `path` is the run's folder. */
export async function trendPointOf(run: Run, path: string): Promise<TrendPoint> {
  const { id, startedAt, tasks, usage, strength, integration } = run;
  const passes = new Map<string, boolean>();
  for (const { id: task, block, before } of tasks) {
    const key = block ? `${block.doc}:${block.line}` : task;
    passes.set(key, (passes.get(key) ?? true) && before === "pass");
  }
  const fixes = (await readFixes(run, path)).filter(isProductFix).length;
  const score = integration?.strength ?? strength;
  return {
    run: id,
    startedAt,
    blocks: passes.size,
    passing: [...passes.values()].filter(Boolean).length,
    fixes,
    strength: score && percentCaught(score),
    costUsd: usage.costUsd,
  };
}
