import { readFile } from "node:fs/promises";
import { type MapperTask, mapperTaskSchema } from "../../agents/contract.ts";
import { verdictOf } from "../../suite/measurement.ts";
import { plainText } from "../../suite/testkit/output-match.ts";
import { maskData } from "../../system/secrets.ts";
import { cutMiddle } from "../../system/text/wording.ts";
import type { RunFolder } from "./run-folder.ts";
import { keepRecords, type Measured } from "./tasks.ts";

const BRIEF_FILE = "task.json";

/** Stores what a task's agent will be told, so that any later process can start it. */
export async function keepBrief(folder: RunFolder, { id, block, measurement }: Measured): Promise<void> {
  const { file, name, description, status, needs, transcript, steps } = measurement;
  const evidence = {
    error: verdictOf(measurement),
    needs,
    transcript: transcript && cutMiddle(plainText(transcript), 12_000),
    steps,
  };
  const brief: MapperTask = { id, role: "mapper", test: { file, name, description }, block, before: status, evidence };
  await keepRecords(folder, id, "before", measurement);
  await storeBrief(folder, id, brief);
}

export async function storeBrief(folder: RunFolder, id: string, brief: object): Promise<void> {
  await folder.write(folder.taskFile(id, BRIEF_FILE), JSON.stringify(maskData(brief, folder.mask)));
}

export async function storedBrief(folder: RunFolder, id: string): Promise<object> {
  return JSON.parse(await readFile(folder.taskFile(id, BRIEF_FILE), "utf8"));
}

export async function readBrief(folder: RunFolder, id: string): Promise<MapperTask> {
  return mapperTaskSchema.parse(await storedBrief(folder, id));
}
