import { type Overrides, withOverrides } from "../config/overrides.ts";
import { readConfig } from "../config/read-config.ts";
import type { ConfigFile } from "../config/schema.ts";
import { findCheckout, headOf } from "../git/checkout.ts";
import type { Repository } from "../git/git.ts";
import { snapshotWorkingTree } from "../git/snapshot.ts";
import { commitTree, workingTree } from "../git/tree.ts";
import { loadProject, type Project } from "../project/project.ts";
import type { Run } from "../runs/run.ts";
import { RunFolder } from "../runs/run-folder.ts";
import type { Mask } from "../secrets/secrets.ts";
import { maskerOf } from "../secrets/variables.ts";
import type { Notices } from "./notices.ts";
import { withScratch } from "./scratch.ts";
import type { Job } from "./workplace.ts";

/** Where and how mapmend was asked to work, by the command line or by a program. */
export type Setting = { checkout: Repository; file: ConfigFile; mask: Mask; notices: Notices; signal: AbortSignal };

export async function openSetting(
  cwd: string,
  overrides: Overrides,
  notices: Notices,
  signal: AbortSignal,
): Promise<Setting> {
  const checkout = await findCheckout(cwd);
  const file = withOverrides(await readConfig(checkout.path), overrides);
  return { checkout, file, mask: await maskerOf(file), notices, signal };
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
  const project = await loadProject(setting.file, await commitTree(setting.checkout, base));
  return withScratch(setting.checkout, (scratch) =>
    work({ ...setting, scratch, base, config: project.config }, project),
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
  const head = await headOf(setting.checkout);
  return withScratch(setting.checkout, async (scratch) =>
    work({ ...setting, scratch, config, base: await snapshotWorkingTree(setting.checkout, scratch, head) }),
  );
}
