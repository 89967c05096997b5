import { readFile } from "node:fs/promises";
import Mustache from "mustache";
import pLimit from "p-limit";
import { agentEventSchema } from "../agents/events.ts";
import { builtFile } from "../install/paths.ts";
import { parseJson } from "../process/rpc.ts";
import { LOG_FILE } from "../runs/agent-log.ts";
import { writeAtomically } from "../runs/atomic-write.ts";
import type { Task } from "../runs/run.ts";
import type { RunFolder } from "../runs/run-folder.ts";
import { cutMiddle } from "../text/wording.ts";
import type { Records, ReportData, TaskFiles } from "./report-data.ts";

const LONGEST_TEXT = 60_000;
const LONGEST_RECORDING = 400_000;
const MOST_EVENTS = 300;

/** Writes index.html: one file, with its script, styles and data inside. */
export async function writeReport(folder: RunFolder): Promise<void> {
  const { run } = folder;
  const files = await pLimit(16).map(run.tasks, async (task) => [task.id, await readTaskFiles(folder, task)] as const);
  const data: ReportData = { run, files: Object.fromEntries(files) };
  const [template = "", script, style] = await Promise.all(
    ["mustache", "js", "css"].map((type) => readFile(builtFile(`report/page.${type}`), "utf8")),
  );
  // With no "<" in it, no text can end the element that holds the data.
  const json = JSON.stringify(data).replaceAll("<", "\\u003c");
  await writeAtomically(
    folder.reportFile,
    Mustache.render(template, { title: `${run.project}: mapmend ${run.id}`, script, style, json }),
  );
}

async function readTaskFiles(folder: RunFolder, task: Task): Promise<TaskFiles> {
  const read = (name: string): Promise<string | undefined> =>
    readFile(folder.taskFile(task.id, name), "utf8").catch(() => undefined);
  const readCut = async (name: string): Promise<string | undefined> => {
    const text = await read(name);
    return text && cutMiddle(text, LONGEST_TEXT, `; all of it is in tasks/${task.id}/${name}`);
  };
  const records = async (moment: string): Promise<Records> => {
    const recording = await read(`${moment}.cast`);
    return {
      transcript: await readCut(`${moment}.txt`),
      recording: recording?.slice(0, recording.lastIndexOf("\n", LONGEST_RECORDING) + 1),
    };
  };
  const diffs = await Promise.all(task.commits.map(async ({ sha }) => [sha, (await readCut(`${sha}.diff`)) ?? ""]));
  const events = ((await read(LOG_FILE)) ?? "").split("\n").slice(-MOST_EVENTS);
  const log = events
    .flatMap((line) => agentEventSchema.safeParse(parseJson(line)).data ?? [])
    .map((event) => ("text" in event ? { ...event, text: cutMiddle(event.text, 2000) } : event));
  return { before: await records("before"), after: await records("after"), diffs: Object.fromEntries(diffs), log };
}
