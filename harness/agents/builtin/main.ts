// The builtin agent, which needs no model: it mends misspelt and renamed words, strengthens weak tests and explains failures.
import { readFile, writeFile } from "node:fs/promises";
import { readConfig } from "../../project/config/read-config.ts";
import { configSchema } from "../../project/config/schema.ts";
import { type Claim, type MapperTask, mapperTaskSchema } from "../contract.ts";
import { diagnose } from "./diagnose.ts";
import { renameInHelp } from "./pasted-help.ts";
import { strengthen } from "./strengthen.ts";

const { MAPMEND_TASK = "", MAPMEND_RESULT = "" } = process.env;
const task = mapperTaskSchema.parse(JSON.parse(await readFile(MAPMEND_TASK, "utf8")));
const claim = await work(task);
console.log(claim.summary);
await writeFile(MAPMEND_RESULT, JSON.stringify(claim));

async function work(task: MapperTask): Promise<Claim> {
  const config = configSchema.parse(await readConfig(process.cwd()));
  if (task.rejection) {
    const summary = `The builtin agent has no other fix to try, and mapmend rejected its first: ${task.rejection.reasons.join(" ")}`;
    return { outcome: task.before === "pass" ? "unchanged" : "blocked", summary, escalations: [] };
  }
  // Most tasks only strengthen a test, so the readers of docs that a correction needs are loaded on demand.
  if (task.mentions) return (await import("./rename.ts")).rename(task, task.mentions, config);
  if (task.before === "pass") return strengthen(task);
  if (task.before !== "fail" || task.derived) return diagnose(task);
  const { respell } = await import("./respell.ts");
  return (await renameInHelp(task, config)) ?? (await respell(task, config)) ?? diagnose(task);
}
