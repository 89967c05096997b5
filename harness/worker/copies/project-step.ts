import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { withDependencies } from "../../suite/runner/programs.ts";
import { plainText } from "../../suite/testkit/output-match.ts";
import { describeExit, type ProcessResult, runToEnd } from "../../system/process/child.ts";
import { proxyEnv } from "../../system/process/environment.ts";
import { indent } from "../../system/text/indent.ts";
import { lastLines } from "../../system/text/wording.ts";
import type { SandboxContext } from "./sandbox-context.ts";

/** A config key that holds one of the project's own shell commands. */
export type ProjectStep = "setup" | "build" | "verify";

/** The project's `setup`, `build` or `verify` command failed. The message ends with its last output. */
export class StepFailure extends Error {
  readonly step: ProjectStep;
  /** The command that it needed and did not find, if that is why. */
  readonly missingTool: string | undefined;

  constructor(step: ProjectStep, message: string, missingTool?: string) {
    super(message);
    this.step = step;
    this.missingTool = missingTool;
  }
}

const STEP_TIMEOUT = 3_600_000;

/** How a shell, make or `env` says that a command is not installed. */
const MISSING_TOOL = /(?:^|[\s:'‘])([\w.+-]+)['’]?: (?:(?:[Cc]ommand )?not found|No such file or directory)$/m;

/**
 * Runs one of the config's commands in a copy, or `command` in its place. With `isBase`, no agent has touched the
 * files, so `setup` gets the registries' tokens and may write to the user's npm cache.
 */
export async function runProjectStep(
  sandbox: SandboxContext,
  step: ProjectStep,
  root: string,
  isBase: boolean,
  signal: AbortSignal,
  command = sandbox.config[step],
): Promise<void> {
  if (!command) return;
  const home = sandbox.buildHome;
  const installs = step === "setup";
  const isTrusted = isBase && !sandbox.isBaseUntrusted;
  const settings = home.settingsFor(installs, isTrusted);
  const cache = join(homedir(), ".npm");
  const sharesCache = installs && isTrusted && existsSync(cache);
  const env = {
    ...withDependencies(sandbox.env, root, sandbox.config.scope),
    ...proxyEnv(),
    ...(sharesCache ? { npm_config_cache: cache } : {}),
    ...settings.env,
    ...(sharesCache ? {} : { npm_config_cache: join(home.path, ".npm") }),
    // Confined, rustup cannot install a toolchain. Told not to try, it names the command that does.
    ...(sandbox.confinement.isOn ? { RUSTUP_AUTO_INSTALL: "0" } : {}),
    HOME: home.path,
    CI: "true",
  };
  const access = {
    readable: [...sandbox.objectFolders, ...settings.readable],
    writable: [root, home.path, ...(sharesCache ? [env.npm_config_cache ?? cache] : [])],
  };

  const launch = { argv: ["bash", "-c", command], folder: root, env, confinement: sandbox.confinement, access };
  const run = (): Promise<ProcessResult> => runToEnd(launch, STEP_TIMEOUT, signal);
  const finished = await (installs ? home.withSettings(run) : run());
  if (finished.code === 0) return;
  const output = lastLines(sandbox.mask(plainText(finished.output)), 20);
  const isNotFound = finished.code === 127 || /\bError 127$/m.test(output);
  throw new StepFailure(
    step,
    `${step} (\`${command}\`) ${describeExit(finished)}${output ? `:\n${indent(output, "  ")}` : "."}`,
    isNotFound ? MISSING_TOOL.exec(output)?.[1] : undefined,
  );
}
