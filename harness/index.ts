import { type IntegrateOptions, integrate as integrateFolder } from "./commands/integrate/integrate.ts";
import { type MapOptions, map as mapProject } from "./commands/map/map.ts";
import type { Overrides } from "./project/config/overrides.ts";
import { startEmptyRun } from "./runs/context/empty-run.ts";
import { type Invocation, openFolder, openInvocation, withJob } from "./runs/context/invocation.ts";
import { RunHandle } from "./runs/control/run-handle.ts";
import type { Run } from "./runs/store/schema.ts";
import { headOf } from "./system/git/checkout.ts";
import type { Logger } from "./system/logger.ts";

export type { Agent, AgentContext, AgentLaunch, Login } from "./agents/agent.ts";
export type { Claim } from "./agents/contract.ts";
export type { AgentEvent, Usage } from "./agents/events.ts";
export type { IntegrateOptions } from "./commands/integrate/integrate.ts";
export type { Block } from "./project/tutorial/block.ts";
export type { Outcome } from "./proof/outcome.ts";
export type { AgentSummary } from "./runs/control/observe.ts";
export type { Creation } from "./runs/control/protocol.ts";
export type { OpenShell, PullResult, PullResult as Pulled, RunHandle } from "./runs/control/run-handle.ts";
export type { Run, Task } from "./runs/store/schema.ts";
export type { Bounds, Budget } from "./runs/tasks/run-limits.ts";
export type { Sandbox, SandboxPlugin } from "./sandboxes/sandbox.ts";
export type { RunnerPlugin, SuiteRunner } from "./suite/runner/suite-runner.ts";
export { UserError } from "./system/errors.ts";

export type Options = Overrides & {
  /** A folder in the repository. The default is the current one. */
  cwd?: string;
  /** Is told of progress and warnings. */
  log?(line: string): void;
  signal?: AbortSignal;
};

/** Opens a run: the one that `run` names, or the newest `map`. */
export async function openRun(options: Options & { run?: string } = {}): Promise<RunHandle> {
  const invocation = await invocationFor(options);
  return new RunHandle(invocation, await openFolder(invocation, options.run));
}

/** Starts a run at HEAD, with the tests that `sync` would add and no agent yet. */
export async function startRun(options: Options = {}): Promise<RunHandle> {
  const invocation = await invocationFor(options);
  return new RunHandle(invocation, await startEmptyRun(invocation));
}

/** As `mapmend map`. */
export async function map(
  options: Options & Pick<MapOptions, "filter" | "all" | "since" | "issues" | "bounds"> = {},
): Promise<Run> {
  const invocation = await invocationFor(options);
  const { folder } = await invocation.notifier.around("map", async () =>
    withJob(invocation, await headOf(invocation.checkout), (job, project) => mapProject(project, job, options)),
  );
  return folder.run;
}

/** As `mapmend integrate`. */
export async function integrate(options: Options & IntegrateOptions & { run?: string } = {}): Promise<Run> {
  const invocation = await invocationFor(options);
  const folder = await openFolder(invocation, options.run);
  return invocation.notifier.around("integrate", () => integrateFolder(folder, invocation, options));
}

function invocationFor({
  cwd = process.cwd(),
  log = () => undefined,
  signal = new AbortController().signal,
  ...overrides
}: Options): Promise<Invocation> {
  const logger: Logger = { phase: log, info: log, warn: log };
  return openInvocation(cwd, overrides, logger, signal);
}
