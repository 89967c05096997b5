import { basename, dirname } from "node:path";
import { mebibytesOf, type SandboxConfigOf } from "../../project/config/sandbox-schema.ts";
import { CONFIG_FILE } from "../../project/config/schema.ts";
import { UserError } from "../../system/errors.ts";
import type { Logger } from "../../system/logger.ts";
import { parseJson } from "../../system/text/json.ts";
import { shortHash } from "../../system/text/names.ts";
import { type Backend, flag, type Machine, sandboxFolder } from "../backend.ts";
import { type ClientOptions, LONG_TIMEOUT, outputOf, startClient } from "../client.ts";
import { labelFromTags, PROJECT_TAG, pairsOf, type SandboxLabel } from "../label.ts";
import { readDockerfile } from "./image.ts";

/** Docker or Podman, through the flags that they have in common. No folder of this machine is mounted. */
export async function containerBackend(config: SandboxConfigOf<"container">, logger: Logger): Promise<Backend> {
  const engine = config.command ?? (await answeringEngine());
  if (!engine)
    throw new UserError(
      `Neither \`docker ps\` nor \`podman ps\` works here. Start one of them, or set "sandbox.command" in ${CONFIG_FILE}.`,
      { exitCode: 1 },
    );
  const runEngine = (args: string[], options?: ClientOptions): Promise<string> =>
    outputOf(`\`${basename(engine[0] ?? "")} ${args[0]}\``, startClient([...engine, ...args]), options);

  let image: string | undefined;
  const build = async (signal: AbortSignal): Promise<string> => {
    const { path, text } = await readDockerfile(config.dockerfile);
    const tag = `localhost/mapmend:${shortHash(text, 12)}`;
    logger.phase(`Building an image from ${path}`);
    await runEngine(["build", "--tag", tag, "--file", path, dirname(path)], { signal, timeout: LONG_TIMEOUT });
    return tag;
  };
  const limits = [
    ...flag("--cpus", config.cpus),
    ...flag("--memory", config.memory && `${mebibytesOf(config.memory)}m`),
    ...flag("--network", config.network),
  ];
  const idsWith = async (filter: string): Promise<string[]> =>
    (await runEngine(["ps", "--all", "--quiet", "--filter", filter])).split("\n").filter(Boolean);

  const machine = (label: SandboxLabel): Machine => ({
    label,
    async start([entrypoint = "", ...args], _, signal) {
      image ??= config.image ?? (await build(signal));
      const runFlags = ["--detach", "--rm", "--init", "--name", label.id, "--security-opt", "no-new-privileges"];
      const labels = pairsOf(label).flatMap((pair) => ["--label", pair]);
      await runEngine(
        ["run", ...runFlags, ...labels, ...limits, ...config.args, "--entrypoint", entrypoint, image, ...args],
        {
          signal,
          timeout: LONG_TIMEOUT,
        },
      );
    },
    exec: async (argv) => startClient([...engine, "exec", "--interactive", label.id, ...argv]),
    async destroy() {
      await runEngine(["rm", "--force", "--volumes", label.id]).catch(async (error: unknown) => {
        // With `--rm`, the container may have removed itself already. Only one that still exists is a failure.
        if ((await idsWith(`name=${label.id}`)).length > 0) throw error;
      });
    },
  });

  return {
    name: "container",
    isIsolated: true,
    slots: config.slots,
    folderOf: (label) => sandboxFolder(config, label),
    machine,
    async list(project) {
      const ids = await idsWith(`label=${PROJECT_TAG}=${project}`);
      const lines = ids.length > 0 ? await runEngine(["inspect", "--format", "{{json .Config.Labels}}", ...ids]) : "";
      return lines
        .split("\n")
        .flatMap((line) => labelFromTags(Object(parseJson(line))) ?? [])
        .map(machine);
    },
  };
}

// Tries `ps`, not just the PATH: Docker's client is often installed where no engine runs.
export async function answeringEngine(): Promise<string[] | undefined> {
  for (const name of ["docker", "podman"]) {
    const works = await outputOf(name, startClient([name, "ps", "--quiet"])).then(
      () => true,
      (error: unknown) => {
        if (error instanceof UserError) return false;
        throw error;
      },
    );
    if (works) return [name];
  }
  return undefined;
}
