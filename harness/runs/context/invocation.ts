import { basename } from "node:path";
import { secretsAndMask } from "../../agents/secrets.ts";
import { type Overrides, withOverrides } from "../../project/config/overrides.ts";
import { readConfig } from "../../project/config/read-config.ts";
import type { ConfigFile } from "../../project/config/schema.ts";
import { findScope } from "../../project/config/scope.ts";
import { loadProject, type Project, type Requirement } from "../../project/project.ts";
import type { PoolJob } from "../../sandboxes/pool/pool-job.ts";
import { findCheckout, headOf } from "../../system/git/checkout.ts";
import type { Repository } from "../../system/git/git.ts";
import { withScratch } from "../../system/git/scratch-clone.ts";
import { snapshotWorkingTree } from "../../system/git/snapshot.ts";
import { commitTree, workingTree } from "../../system/git/tree.ts";
import type { Logger } from "../../system/logger.ts";
import type { Mask, Secrets } from "../../system/secrets.ts";
import { Notifier } from "../notify/notifier.ts";
import { RunFolder } from "../store/run-folder.ts";
import type { Run } from "../store/schema.ts";
import { warnOfIgnoredFixture } from "./ignored-fixture.ts";
import { warnOfDamage } from "./warn-of-damage.ts";

/**
 * What every command starts from, whether the CLI or the library called it: the checkout, config, flags and logger. The
 * rest of this folder builds on it to load the project, measure its tests and create a run.
 */
export type Invocation = {
  checkout: Repository;
  /** The config file with the flags applied, before anything is discovered. */
  file: ConfigFile;
  flags: Overrides;
  /** Every secret that mapmend knows of. `mask` hides them in text. */
  secrets: Secrets;
  mask: Mask;
  logger: Logger;
  notifier: Notifier;
  signal: AbortSignal;
};

/** An invocation fixed to the commit `base`, with a scratch clone. `startedAt` becomes its run's start time. */
export type Job = Invocation & PoolJob;

export async function openInvocation(
  cwd: string,
  overrides: Overrides,
  logger: Logger,
  signal: AbortSignal,
): Promise<Invocation> {
  const checkout = await findCheckout(cwd);
  const file = withOverrides(await readConfig(checkout.path, await findScope(checkout, cwd)), overrides);
  const { secrets, mask } = await secretsAndMask(file, checkout.path);
  const notifier = new Notifier(file.notify, `mapmend in ${basename(checkout.path)}`, mask, logger);
  return { checkout, file, flags: overrides, secrets, mask, logger, notifier, signal };
}

/** Adapts an invocation to an existing run: that run's package and, unless a flag names another, its sandbox. */
export async function invocationFor({ scope, sandbox }: Run, invocation: Invocation): Promise<Invocation> {
  const { checkout, flags } = invocation;
  const scopeFile = scope === invocation.file.scope ? invocation.file : await readConfig(checkout.path, scope);
  const file = withOverrides(scopeFile, { ...flags, sandbox: flags.sandbox ?? sandbox });
  return { ...invocation, file, ...(await secretsAndMask(file, checkout.path)) };
}

export async function openFolder(
  { checkout, mask, logger }: Invocation,
  name?: string,
  kinds?: Run["kind"][],
): Promise<RunFolder> {
  const folder = await RunFolder.open(checkout.path, name, kinds);
  await warnOfDamage(checkout.path, folder.run, name === undefined, logger);
  return Object.assign(folder, { mask });
}

/** Calls `work` with a job for the project at `base`, and removes the job's scratch clone afterwards. */
export async function withJob<T>(
  invocation: Invocation,
  base: string,
  work: (job: Job, project: Project) => Promise<T>,
): Promise<T> {
  const startedAt = new Date().toISOString();
  const project = await loadProject(invocation.file, await commitTree(invocation.checkout, base));
  return withScratch(invocation.checkout, (scratch) =>
    work({ ...invocation, scratch, base, config: project.config, startedAt }, project),
  );
}

/** The project as it is on disk, committed or not. */
export async function projectOnDisk(
  { checkout, file }: Invocation,
  required: Requirement = "blocks",
): Promise<Project> {
  return loadProject(file, await workingTree(checkout), required);
}

/** Like `withJob`, but the base is a snapshot of the working tree, with its uncommitted changes. */
export async function withSnapshot<T>(
  invocation: Invocation,
  { config }: Project,
  work: (job: Job) => Promise<T>,
): Promise<T> {
  const startedAt = new Date().toISOString();
  const [head] = await Promise.all([headOf(invocation.checkout), warnOfIgnoredFixture(invocation, config)]);
  return withScratch(invocation.checkout, async (scratch) =>
    work({
      ...invocation,
      scratch,
      config,
      startedAt,
      isOnDisk: true,
      base: await snapshotWorkingTree(invocation.checkout, scratch, head),
    }),
  );
}
