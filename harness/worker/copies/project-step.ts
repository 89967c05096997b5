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

  constructor(step: ProjectStep, message: string) {
    super(message);
    this.step = step;
  }
}

const STEP_TIMEOUT = 3_600_000;

/**
 * Runs one of the config's commands in a copy. With `isBase`, no agent has touched the files, so `setup` may write to
 * the user's npm cache.
 */
export async function runProjectStep(
  sandbox: SandboxContext,
  step: ProjectStep,
  root: string,
  isBase: boolean,
  signal: AbortSignal,
): Promise<void> {
  const command = sandbox.config[step];
  if (!command) return;
  const home = sandbox.buildHome;
  const installs = step === "setup";
  const cache = join(homedir(), ".npm");
  const sharesCache = installs && isBase && existsSync(cache);
  const env = {
    ...withDependencies(sandbox.env, root, sandbox.config.scope),
    ...proxyEnv(),
    ...(sharesCache ? { npm_config_cache: cache } : {}),
    ...(installs ? home.env : {}),
    ...(sharesCache ? {} : { npm_config_cache: join(home.path, ".npm") }),
    HOME: home.path,
    CI: "true",
  };
  const named = Object.entries(env).filter(([name]) => /^(npm_config_(userconfig|cache)|PIP_CONFIG_FILE)$/i.test(name));
  const access = {
    readable: [...sandbox.objectFolders, ...(installs ? [...home.linked, ...named.map(([, path]) => path)] : [])],
    writable: [root, home.path, ...(sharesCache ? [env.npm_config_cache ?? cache] : [])],
  };

  const launch = { argv: ["bash", "-c", command], folder: root, env, confinement: sandbox.confinement, access };
  const run = (): Promise<ProcessResult> => runToEnd(launch, STEP_TIMEOUT, signal);
  const finished = await (installs ? home.withSettings(run) : run());
  if (finished.code === 0) return;
  const output = lastLines(plainText(finished.output), 20);
  throw new StepFailure(
    step,
    `${step} (\`${command}\`) ${describeExit(finished)}${output ? `:\n${indent(output, "  ")}` : "."}`,
  );
}
