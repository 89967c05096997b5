import { secretsAndMask } from "../../agents/secrets.ts";
import { withOverrides } from "../../project/config/overrides.ts";
import { settingsOf } from "../../project/config/roles.ts";
import { type Invocation, invocationFor } from "../../runs/context/invocation.ts";
import { warnOfDamage } from "../../runs/context/warn-of-damage.ts";
import { newestRun, type RunFolder } from "../../runs/store/run-folder.ts";
import { stoppedBeforeTasks } from "../../runs/store/schema.ts";

/** The newest run, and an invocation with the agent and sandbox that it was started with, unless flags name others. */
export async function findRunToResume(
  requested: Invocation,
): Promise<{ folder: RunFolder; invocation: Invocation } | undefined> {
  const folder = await newestRun(requested.checkout.path, "map");
  // A run that stopped before it had its tasks has nothing to finish, so a new one takes its place.
  if (!folder || stoppedBeforeTasks(folder.run)) return undefined;
  await warnOfDamage(requested.checkout.path, folder.run, true, requested.logger);
  const { agent } = folder.run;
  const invocation = await invocationFor(folder.run, requested);
  const isOther =
    !requested.flags.agent && agent !== null && agent !== settingsOf(invocation.file, "mapper").agent.name;
  const file = withOverrides(invocation.file, { agent: isOther ? agent : undefined });
  const { mask, secrets } = await secretsAndMask(file, requested.checkout.path);
  return { folder: Object.assign(folder, { mask }), invocation: { ...requested, file, mask, secrets } };
}
