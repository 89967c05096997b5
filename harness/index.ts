import { coverage as coverageCommand, coverageOf } from "./commands/coverage/coverage.ts";
import { type IntegrateOptions, integrate as integrateCommand } from "./commands/integrate/integrate.ts";
import type { DryRun } from "./commands/map/dry-run.ts";
import { dryRun } from "./commands/map/dry-run.ts";
import { map as mapCommand } from "./commands/map/map.ts";
import type { MapOptions } from "./commands/map/options.ts";
import { strength as strengthCommand } from "./commands/strength/strength.ts";
import type { Overrides } from "./project/config/overrides.ts";
import { type Invocation, openInvocation, projectOnDisk } from "./runs/context/invocation.ts";
import { openRun as openHandle, startRun as startHandle } from "./runs/control/open-run.ts";
import type { RunHandle } from "./runs/control/run-handle.ts";
import type { Run } from "./runs/store/schema.ts";
import type { Coverage } from "./suite/coverage/schema.ts";
import type { Strength } from "./suite/strength/schema.ts";
import type { Logger } from "./system/logger.ts";

export type { Agent, AgentContext, AgentLaunch, Login, LoginFile } from "./agents/agent.ts";
export type { Claim } from "./agents/contract.ts";
export type { AgentEvent, Usage } from "./agents/events.ts";
export type { IntegrateOptions } from "./commands/integrate/integrate.ts";
export type { DryRun } from "./commands/map/dry-run.ts";
export type { MapOptions } from "./commands/map/options.ts";
export type { Block } from "./project/tutorial/block.ts";
export type { Outcome } from "./proof/outcome.ts";
export type { AgentSummary } from "./runs/control/observe.ts";
export type { Creation } from "./runs/control/protocol.ts";
export type { OpenShell, PullResult, PullResult as Pulled, RunHandle } from "./runs/control/run-handle.ts";
export type { Run, Task } from "./runs/store/schema.ts";
export type { Bounds, Budget } from "./runs/tasks/run-limits.ts";
export type { Sandbox, SandboxPlugin } from "./sandboxes/sandbox.ts";
export type { Coverage } from "./suite/coverage/schema.ts";
export type { RunnerPlugin, SuiteRunner } from "./suite/runner/suite-runner.ts";
export type { Strength } from "./suite/strength/schema.ts";
export { UserError } from "./system/errors.ts";

/** Options for every function of the library: these, and the flags `--agent`, `--sandbox`, `--concurrency`, `--unhappy`, `--max-causes` and `--no-cache`. */
export type Options = Overrides & {
  /** A folder in the repository. The default is the current one. */
  cwd?: string;
  /** Receives each progress message and warning. */
  log?(line: string): void;
  signal?: AbortSignal;
};

/** Opens a run: the one that `run` names, or the newest `map`. */
export async function openRun(options: Options & { run?: string } = {}): Promise<RunHandle> {
  return openHandle(await invocationOf(options), options.run);
}

/** Starts a run at HEAD, with the tests that `sync` would add and no agent yet. */
export async function startRun(options: Options = {}): Promise<RunHandle> {
  return startHandle(await invocationOf(options));
}

/** As `mapmend map --dry-run`: lists what would be run, and executes nothing. */
export function map(options: Options & MapOptions & { dryRun: true }): Promise<DryRun>;
/** As `mapmend map`. A run that was stopped short is returned too: see its `status` and `stopReason`. */
export function map(options?: Options & MapOptions & { dryRun?: false }): Promise<Run>;
export async function map(options: Options & MapOptions & { dryRun?: boolean } = {}): Promise<Run | DryRun> {
  const invocation = await invocationOf(options);
  return options.dryRun ? dryRun(invocation, options) : (await mapCommand(invocation, options)).folder.run;
}

/** As `mapmend integrate`. */
export async function integrate(options: Options & IntegrateOptions & { run?: string } = {}): Promise<Run> {
  return (await integrateCommand(await invocationOf(options), options)).run;
}

/** As `mapmend coverage --json`. */
export async function coverage(options: Options = {}): Promise<Coverage> {
  const invocation = await invocationOf(options);
  return coverageOf((await coverageCommand(invocation, await projectOnDisk(invocation, "nothing"))).run);
}

/** As `mapmend strength --json`. */
export async function strength(options: Options & { filter?: string } = {}): Promise<Strength> {
  const invocation = await invocationOf(options);
  return strengthCommand(invocation, await projectOnDisk(invocation), options.filter);
}

function invocationOf({
  cwd = process.cwd(),
  log = () => undefined,
  signal = new AbortController().signal,
  ...overrides
}: Options): Promise<Invocation> {
  const logger: Logger = { phase: log, info: log, warn: log };
  return openInvocation(cwd, overrides, logger, signal);
}
