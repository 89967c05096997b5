import { type CleanOptions, clean } from "../commands/clean/clean.ts";
import { count } from "../system/text/wording.ts";
import { inRepository } from "./context.ts";
import type { JsonFlag } from "./output.ts";

export function run(flags: JsonFlag & CleanOptions): Promise<void> {
  return inRepository(flags, async (invocation, output) => {
    const cleaned = await clean(invocation, flags);
    output.document(cleaned);
    for (const { run, reason } of cleaned.kept) output.info(`Kept ${run}: ${reason}`);
    output.info(
      `${flags.dryRun ? "Would remove" : "Removed"} ${count(cleaned.runs.length, "run")} and ${count(cleaned.leftovers.length, "leftover")}.`,
    );
    if (cleaned.cacheBytes > 0)
      output.info(
        `${flags.dryRun ? "Would free" : "Freed"} ${Math.ceil(cleaned.cacheBytes / 1e6)} MB of cached builds.`,
      );
  });
}
