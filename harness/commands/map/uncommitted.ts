import { basename } from "node:path";
import { CONFIG_FILE } from "../../project/config/schema.ts";
import type { Invocation } from "../../runs/context/invocation.ts";
import { uncommittedPaths } from "../../system/git/checkout.ts";

/** A run starts from HEAD, which surprises a user who has just edited a tutorial. */
export async function warnOfUncommitted({ checkout, logger }: Invocation): Promise<void> {
  const uncommitted = (await uncommittedPaths(checkout)).filter((path) => basename(path).toLowerCase() !== CONFIG_FILE);
  const some = `${uncommitted.slice(0, 3).join(", ")}${uncommitted.length > 3 ? ", …" : ""}`;
  if (uncommitted.length > 0)
    logger.warn(
      `The run starts from HEAD, without your uncommitted changes (${some}). Only the config and prompts are read from disk.`,
    );
}
