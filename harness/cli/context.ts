import { setMaxListeners } from "node:events";
import { readConfig } from "../config/read-config.ts";
import type { ConfigFile } from "../config/schema.ts";
import { UserError } from "../errors/user-error.ts";
import { findCheckout, headOf } from "../git/checkout.ts";
import type { Repository } from "../git/git.ts";
import { snapshotWorkingTree } from "../git/snapshot.ts";
import { workingTree } from "../git/tree.ts";
import { loadProject, type Project } from "../project/project.ts";
import { maskerOf } from "../secrets/variables.ts";
import { withScratch } from "../workplace/scratch.ts";
import type { Job } from "../workplace/workplace.ts";
import { maskOutputWith, type Output } from "./output.ts";
import { type Overrides, withOverrides } from "./overrides.ts";

export async function openCheckout(overrides: Overrides = {}): Promise<{ checkout: Repository; file: ConfigFile }> {
  const checkout = await findCheckout(process.cwd());
  const file = withOverrides(await readConfig(checkout.path), overrides);
  maskOutputWith(maskerOf(file));
  return { checkout, file };
}

/** The project as it is on disk, committed or not. */
export async function openProject(): Promise<{ checkout: Repository; project: Project }> {
  const { checkout, file } = await openCheckout();
  return { checkout, project: await loadProject(file, await workingTree(checkout)) };
}

/** Runs a job on a snapshot of the files on disk. */
export async function onSnapshot<T>(
  checkout: Repository,
  { config }: Project,
  output: Output,
  work: (job: Job) => Promise<T>,
): Promise<T> {
  const head = await headOf(checkout);
  return interruptible(output, (signal) =>
    withScratch(checkout, async (scratch) => {
      const base = await snapshotWorkingTree(checkout, scratch, head);
      return work({ checkout, scratch, base, config, notices: output, signal });
    }),
  );
}

/** The first Ctrl-C aborts the work, which then cleans up. A second one ends the process. */
export async function interruptible<T>(output: Output, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const signals = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
  const stop = (): void => {
    for (const name of signals) process.off(name, stop);
    controller.abort(new UserError("Stopped.", { exitCode: 1 }));
  };
  setMaxListeners(0, controller.signal);
  for (const name of signals) process.on(name, stop);
  try {
    return await work(controller.signal);
  } catch (error) {
    throw controller.signal.aborted ? controller.signal.reason : error;
  } finally {
    for (const name of signals) process.off(name, stop);
    output.status("");
  }
}

export function printDiscovered({ config, discovered, docs }: Project, output: Output): void {
  const names = [...docs.keys()];
  const values = {
    tutorials: names.length > 6 ? `${names.slice(0, 5).join(", ")} and ${names.length - 5} more` : names.join(", "),
    bin: Object.entries(config.bin)
      .map(([name, path]) => `${name} (${path})`)
      .join(", "),
    setup: config.setup,
    build: config.build,
  };
  for (const key of discovered) output.info(output.colours.dim(`Found ${key}: ${values[key]}`));
}
