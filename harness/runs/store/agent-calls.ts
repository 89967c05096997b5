import { readFile } from "node:fs/promises";
import * as z from "zod";
import { ifCode } from "../../system/errors.ts";
import { parseJson } from "../../system/text/json.ts";
import type { RunFolder } from "./run-folder.ts";

const CALLS_FILE = "calls.json";

/** Adds to the calls of a program that the agent of a task or errand has made. Each is the program and its arguments. */
export async function storeCalls(folder: RunFolder, id: string, calls: string[][] = []): Promise<void> {
  if (calls.length > 0)
    await folder.writeData(folder.taskFile(id, CALLS_FILE), [...(await callsOf(folder, id)), ...calls]);
}

export async function callsOf(folder: RunFolder, id: string): Promise<string[][]> {
  const text = await readFile(folder.taskFile(id, CALLS_FILE), "utf8").catch(ifCode(["ENOENT"], ""));
  return z.array(z.array(z.string())).safeParse(parseJson(text)).data ?? [];
}
