import { secrecyOf } from "../../agents/secrets.ts";
import { withOverrides } from "../../project/config/overrides.ts";
import { settingsOf } from "../../project/config/roles.ts";
import { type Setting, settingOf } from "../../runs/context/invocation.ts";
import { newestRun, type RunFolder } from "../../runs/store/run-folder.ts";

/** The newest run, and the setting with the agent and sandbox that it was started with, unless flags name others. */
export async function findUnfinished(asked: Setting): Promise<{ folder: RunFolder; setting: Setting } | undefined> {
  const folder = await newestRun(asked.checkout.path, "map");
  if (!folder) return undefined;
  const { agent } = folder.run;
  const setting = await settingOf(folder.run, asked);
  const isOther = !asked.flags.agent && agent !== null && agent !== settingsOf(setting.file, "mapper").agent.name;
  const file = withOverrides(setting.file, { agent: isOther ? agent : undefined });
  const { mask, secrets } = await secrecyOf(file);
  return { folder: Object.assign(folder, { mask }), setting: { ...asked, file, mask, secrets } };
}
