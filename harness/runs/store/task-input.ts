import { readFileSync } from "node:fs";
import { type MapperTask, mapperTaskSchema } from "../../agents/contract.ts";
import { derivedKindOf } from "../../project/tests/derived-tests.ts";
import { plainText } from "../../suite/compare/output-match.ts";
import { failureMessage } from "../../suite/measurement.ts";
import { cutMiddle } from "../../system/text/wording.ts";
import type { RunFolder } from "./run-folder.ts";
import { type MeasuredTest, storeRecordings } from "./tasks.ts";

const INPUT_FILE = "task.json";

/** Stores what a task's agent will be told, so that any later process can start it. */
export async function storeMapperInput(
  folder: RunFolder,
  { id, block, measurement, blame, missed, isReworded, mentions, slip }: MeasuredTest,
): Promise<void> {
  const { file, name, description, status, needs, transcript, steps } = measurement;
  const evidence = {
    error: failureMessage(measurement),
    needs,
    transcript: transcript && cutMiddle(plainText(transcript), 12_000),
    steps,
  };
  const taskInput: MapperTask = {
    id,
    role: "mapper",
    test: { file, name, description },
    block,
    before: status,
    evidence,
    missed: missed?.flatMap(({ text, isHeldBack }) => (isHeldBack ? [] : text)),
    heldBack: missed?.filter(({ isHeldBack }) => isHeldBack).length || undefined,
    isReworded,
    mentions,
    derived: derivedKindOf(file),
    cause: slip?.cause,
    breakingCommit: blame?.breakingCommit,
  };
  await storeRecordings(folder, id, "before", measurement);
  await storeTaskInput(folder, id, taskInput);
}

export async function storeTaskInput(folder: RunFolder, id: string, taskInput: object): Promise<void> {
  await folder.writeData(folder.taskFile(id, INPUT_FILE), taskInput);
}

export async function readTaskInput(folder: RunFolder, id: string): Promise<object> {
  // Reads that overlap end in any order, and the first task to have its input takes a free slot, however little urgent.
  return JSON.parse(readFileSync(folder.taskFile(id, INPUT_FILE), "utf8"));
}

export async function readMapperInput(folder: RunFolder, id: string): Promise<MapperTask> {
  return mapperTaskSchema.parse(await readTaskInput(folder, id));
}
