import type { Logger } from "../../system/logger.ts";
import { describeUnreadable } from "../report/summary.ts";
import { runIds } from "../store/reports-folder.ts";
import { describeDamaged, isDamaged } from "../store/run-folder.ts";
import type { Run } from "../store/schema.ts";

/** Says what a run lacks. If it `isTakenForNewest`, also names the damaged runs that are newer. */
export async function warnOfDamage(root: string, run: Run, isTakenForNewest: boolean, logger: Logger): Promise<void> {
  const ids = isTakenForNewest ? await runIds(root, run.kind) : [];
  for (const id of ids.slice(0, Math.max(0, ids.indexOf(run.id))))
    if (await isDamaged(root, id)) logger.warn(`${describeDamaged(id)} Going on with ${run.id}.`);
  if (run.unreadableLines) logger.warn(describeUnreadable(run));
}
