import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { describeExit, runToEnd } from "../process/child.ts";
import { packageManagerEnv, proxyEnv } from "../process/environment.ts";
import { withDependencies } from "../suite/runner/programs.ts";
import { plainText } from "../testkit/output-match.ts";
import { indent } from "../text/indent.ts";
import { lastLines } from "../text/wording.ts";
import type { Site } from "./site.ts";

export type ProjectStep = "setup" | "build" | "verify";

export class StepFailure extends Error {
  readonly step: ProjectStep;

  constructor(step: ProjectStep, message: string) {
    super(message);
    this.step = step;
  }
}

const STEP_TIMEOUT = 3_600_000;

/** Runs one of the config's commands in a copy. `isBase` says that no agent had a hand in the files. */
export async function runProjectStep(
  site: Site,
  step: ProjectStep,
  root: string,
  isBase: boolean,
  signal: AbortSignal,
): Promise<void> {
  const command = site.config[step];
  if (!command) return;
  const installs = step === "setup";
  const cache = join(homedir(), ".npm");
  const sharesCache = installs && isBase && existsSync(cache);
  const env = {
    ...withDependencies(site.env, root),
    ...proxyEnv(),
    ...(sharesCache ? { npm_config_cache: cache } : {}),
    ...(installs ? packageManagerEnv() : {}),
    ...(sharesCache ? {} : { npm_config_cache: join(site.buildHome, ".npm") }),
    HOME: site.buildHome,
    CI: "true",
  };
  const named = Object.entries(env).filter(([name]) => /^(npm_config_(userconfig|cache)|PIP_CONFIG_FILE)$/i.test(name));
  const access = {
    readable: [...site.objectFolders, ...(installs ? [...site.packageSettings, ...named.map(([, path]) => path)] : [])],
    writable: [root, site.buildHome, ...(sharesCache ? [env.npm_config_cache ?? cache] : [])],
  };

  const launch = { argv: ["bash", "-c", command], folder: root, env, confinement: site.confinement, access };
  const finished = await runToEnd(launch, STEP_TIMEOUT, signal);
  if (finished.code === 0) return;
  const output = lastLines(plainText(finished.output), 20);
  throw new StepFailure(
    step,
    `${step} (\`${command}\`) ${describeExit(finished)}${output ? `:\n${indent(output, "  ")}` : "."}`,
  );
}
