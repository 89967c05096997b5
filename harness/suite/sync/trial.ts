import { lstat, readdir } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Block, Input } from "../../project/tutorial/block.ts";
import { ifUnreadable } from "../../system/errors.ts";
import { matchesOutput } from "../testkit/output-match.ts";
import type { Result } from "../testkit/result.ts";
import { Session, type TestkitSettings } from "../testkit/session.ts";
import { isLongRunning, type TestStep } from "./plan.ts";

/** What happened when a block was run, after some others. */
export type Trial = {
  /** The results of the block's own commands. A timeout ends the list early. */
  results: Result[];
  /** The lines of the blocks that changed a file or started a job. */
  stateChangers: Set<number>;
  /** Those of the block's needs that existed by the end. */
  supplied: string[];
};

const BACKGROUND_OUTPUT_TIMEOUT = 3000;
const LONG_RUNNING_TIMEOUT = 8000;

/** Runs the steps as their test would. The last of them belong to `block`. */
export async function runTrial(block: Block, steps: TestStep[], settings: TestkitSettings): Promise<Trial> {
  const session = new Session(Session.makeFolders(), settings);
  const trial: Trial = { results: [], stateChangers: new Set(), supplied: [] };
  try {
    if (steps.some((step) => step.isBackground)) await session.exclusive();
    for (const { block: owner, command, inputs, isBackground, retryFor } of steps) {
      // An input that cannot be supplied must not stop `sync`. The written test hits the same error, and reports it.
      for (const input of inputs) await supply(input, session).catch(() => undefined);
      const before = await fingerprint(session);
      const timeout = isLongRunning(command.command) ? LONG_RUNNING_TIMEOUT : undefined;
      const result = await session.run(command.command, { stdin: command.stdin, retryFor, timeout });
      if (isBackground) await waitForOutput(result, command.output);
      if (isBackground || before !== (await fingerprint(session))) trial.stateChangers.add(owner.line);
      if (owner === block) trial.results.push(result);
      if (owner === block && result.timedOut) break;
    }
    return { ...trial, supplied: (block.needs ?? []).filter((need) => session.exists(need)) };
  } finally {
    await session.close();
  }
}

async function supply(input: Input, session: Session): Promise<unknown> {
  if (input.kind === "command") return session.run(input.command);
  if (input.kind === "write") return session.write(input.path, Buffer.from(input.content));
  return session[input.kind](input.from, input.path);
}

async function waitForOutput(result: Result, output: string | undefined): Promise<void> {
  const deadline = Date.now() + BACKGROUND_OUTPUT_TIMEOUT;
  while (output !== undefined && !matchesOutput(`${output}\n...`, result) && Date.now() < deadline) await sleep(50);
}

async function fingerprint({ dir, home }: Session): Promise<string> {
  const folders = [dir, home, join(dir, "../tmp")];
  return (await Promise.all(folders.map(describeFolder))).join("\n");
}

async function describeFolder(folder: string): Promise<string> {
  const entries = await readdir(folder, { withFileTypes: true }).catch(ifUnreadable([]));
  const lines = entries.map(async (entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return entry.name === ".cache" ? "" : `${path}/\n${await describeFolder(path)}`;
    const stats = await lstat(path).catch(ifUnreadable(undefined));
    return `${path} ${stats?.size} ${stats?.ctimeMs}\n`;
  });
  return (await Promise.all(lines)).join("");
}
