import { existsSync } from "node:fs";
import type { Command } from "commander";
import { canAsk } from "./ask.ts";
import { consentFolder } from "./consent-folder.ts";

/** The commands that start to run a repository's code. The others run none, or go on with a run that was agreed to. */
const RUNS_EXAMPLES = ["test", "coverage", "strength", "sync", "map", "draft", "tend", "audit", "doctor", "create"];

/** Gets the user's consent where a command would run unconfined. It imports little where nobody can be asked. */
export async function beforeRunning(command: Command): Promise<void> {
  const flags = command.opts<{ inPlace?: boolean; resume?: boolean; sandbox?: string }>();
  // An agent's mapmend, and one that is itself an example, were started by one that has asked.
  const isNested = "MAPMEND_TASK" in process.env || "MAPMEND_PROBE" in process.env;
  if (!RUNS_EXAMPLES.includes(command.name()) || flags.resume || isNested || process.env.CI) return;
  if (!canAsk() && !existsSync(consentFolder())) return;
  const { confirmUnconfined } = await import("./confirm-unconfined.ts");
  if ((await confirmUnconfined(flags)) === "container") command.setOptionValue("sandbox", "container");
}
