import { setMaxListeners } from "node:events";
import type { Overrides } from "../project/config/overrides.ts";
import { describeUnread, type Project } from "../project/project.ts";
import { type Invocation, openInvocation } from "../runs/context/invocation.ts";
import { UserError } from "../system/errors.ts";
import { withoutControls } from "../system/text/controls.ts";
import { type JsonFlag, maskOutputWith, Output } from "./output.ts";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Runs a command in the current repository. One Ctrl-C aborts it and lets it clean up; a second kills the process. */
export async function inRepository(
  flags: JsonFlag & Overrides,
  work: (invocation: Invocation, output: Output) => Promise<void>,
): Promise<void> {
  const output = await Output.withStatus(flags);
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  const stop = (): void => {
    for (const name of SIGNALS) process.off(name, stop);
    controller.abort(new UserError("Stopped.", { exitCode: 1 }));
  };
  for (const name of SIGNALS) process.on(name, stop);
  try {
    const invocation = await openInvocation(process.cwd(), flags, output, controller.signal);
    maskOutputWith(invocation.mask);
    await work(invocation, output);
  } catch (error) {
    // After Ctrl-C, an unexpected error is a side effect of stopping, so report the stop instead.
    throw controller.signal.aborted && !(error instanceof UserError) ? controller.signal.reason : error;
  } finally {
    for (const name of SIGNALS) process.off(name, stop);
    output.status("");
  }
}

export function printDiscovered({ config, discovered, docs, unreadDocs }: Project, output: Output): void {
  const names = [...docs.keys()];
  const values = {
    tutorials: names.length > 6 ? `${names.slice(0, 5).join(", ")} and ${names.length - 5} more` : names.join(", "),
    bin: Object.entries(config.bin)
      .map(([name, path]) => `${name} (${path})`)
      .join(", "),
    setup: config.setup,
    build: config.build,
    format: config.format,
  };
  for (const key of discovered.filter((found) => values[found]))
    output.info(output.colours.dim(`Found ${key}: ${values[key]}`));
  for (const doc of unreadDocs) output.warn(withoutControls(describeUnread(doc)));
}
