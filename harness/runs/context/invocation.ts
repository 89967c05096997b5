import { basename } from "node:path";
import { secrecyOf } from "../../agents/secrets.ts";
import { type Overrides, withOverrides } from "../../project/config/overrides.ts";
import { readConfig } from "../../project/config/read-config.ts";
import type { Config, ConfigFile } from "../../project/config/schema.ts";
import { findScope } from "../../project/config/scope.ts";
import { loadProject, type Project } from "../../project/project.ts";
import { findCheckout, headOf } from "../../system/git/checkout.ts";
import type { Repository } from "../../system/git/git.ts";
import { withScratch } from "../../system/git/scratch-clone.ts";
import { snapshotWorkingTree } from "../../system/git/snapshot.ts";
import { commitTree, workingTree } from "../../system/git/tree.ts";
import type { Notices } from "../../system/logger.ts";
import type { Mask, Secrets } from "../../system/secrets.ts";
import { Herald } from "../notify/notifier.ts";
import { RunFolder } from "../store/run-folder.ts";
import type { Run } from "../store/schema.ts";

/** Where and how mapmend was asked to work, by the command line or by a program. */
export type Setting = {
  checkout: Repository;
  file: ConfigFile;
  flags: Overrides;
  /** All that mapmend knows of. `mask` hides them. */
  secrets: Secrets;
  mask: Mask;
  notices: Notices;
  herald: Herald;
  signal: AbortSignal;
};

/** Work on the project as it is at `base`. `startedAt` is that of the run that it is for, or may become. */
export type Job = Setting & { scratch: Repository; base: string; config: Config; startedAt: string };

export async function openSetting(
  cwd: string,
  overrides: Overrides,
  notices: Notices,
  signal: AbortSignal,
): Promise<Setting> {
  const checkout = await findCheckout(cwd);
  const file = withOverrides(await readConfig(checkout.path, await findScope(checkout, cwd)), overrides);
  const { secrets, mask } = await secrecyOf(file);
  const herald = new Herald(file.notify, `mapmend in ${basename(checkout.path)}`, mask, notices);
  return { checkout, file, flags: overrides, secrets, mask, notices, herald, signal };
}

/** The setting for the package that a run is of, and with the sandbox that it was started in unless a flag names another. */
export async function settingOf({ scope, sandbox }: Run, setting: Setting): Promise<Setting> {
  const { checkout, flags } = setting;
  const own = scope === setting.file.scope ? setting.file : await readConfig(checkout.path, scope);
  const file = withOverrides(own, { ...flags, sandbox: flags.sandbox ?? sandbox });
  return { ...setting, file, ...(await secrecyOf(file)) };
}

export async function openFolder(
  { checkout, mask }: Setting,
  name?: string,
  kinds?: Run["kind"][],
): Promise<RunFolder> {
  return Object.assign(await RunFolder.open(checkout.path, name, kinds), { mask });
}

/** Lends what is needed to work on the project as it is at `base`. */
export async function withJob<T>(
  setting: Setting,
  base: string,
  work: (job: Job, project: Project) => Promise<T>,
): Promise<T> {
  const startedAt = new Date().toISOString();
  const project = await loadProject(setting.file, await commitTree(setting.checkout, base));
  return withScratch(setting.checkout, (scratch) =>
    work({ ...setting, scratch, base, config: project.config, startedAt }, project),
  );
}

/** The project as it is on disk, committed or not. */
export async function projectOnDisk({ checkout, file }: Setting, isDraft = false): Promise<Project> {
  return loadProject(file, await workingTree(checkout), isDraft);
}

/** Lends what is needed to work on a snapshot of the files on disk. */
export async function withSnapshot<T>(
  setting: Setting,
  { config }: Project,
  work: (job: Job) => Promise<T>,
): Promise<T> {
  const startedAt = new Date().toISOString();
  const head = await headOf(setting.checkout);
  return withScratch(setting.checkout, async (scratch) =>
    work({ ...setting, scratch, config, startedAt, base: await snapshotWorkingTree(setting.checkout, scratch, head) }),
  );
}
