import { basename, dirname } from "node:path";
import { mebibytesOf, type SandboxConfigOf } from "../../project/config/sandbox-schema.ts";
import { CONFIG_FILE } from "../../project/config/schema.ts";
import { UserError } from "../../system/errors.ts";
import type { Logger } from "../../system/logger.ts";
import { parseJson } from "../../system/text/json.ts";
import { shortHash } from "../../system/text/names.ts";
import { type Backend, flag, type Machine, ownFolder } from "../backend.ts";
import { answerOf, type ClientOptions, LONG_TIMEOUT, startClient } from "../client.ts";
import { labelFromTags, PROJECT_TAG, pairsOf, type SandboxLabel } from "../label.ts";
import { readDockerfile } from "./image.ts";

/** Docker or Podman, through the flags that they have in common. Nothing of this machine's is mounted. */
export async function containerBackend(config: SandboxConfigOf<"container">, logger: Logger): Promise<Backend> {
  const engine = config.command ?? (await findEngine());
  const ask = (args: string[], asking?: ClientOptions): Promise<string> =>
    answerOf(`\`${basename(engine[0] ?? "")} ${args[0]}\``, startClient([...engine, ...args]), asking);

  let built: string | undefined;
  const build = async (signal: AbortSignal): Promise<string> => {
    const { path, text } = await readDockerfile(config.dockerfile);
    const tag = `localhost/mapmend:${shortHash(text, 12)}`;
    logger.phase(`Building an image from ${path}`);
    await ask(["build", "--tag", tag, "--file", path, dirname(path)], { signal, timeout: LONG_TIMEOUT });
    return tag;
  };
  const limits = [
    ...flag("--cpus", config.cpus),
    ...flag("--memory", config.memory && `${mebibytesOf(config.memory)}m`),
    ...flag("--network", config.network),
  ];
  const idsWith = async (filter: string): Promise<string[]> =>
    (await ask(["ps", "--all", "--quiet", "--filter", filter])).split("\n").filter(Boolean);

  const machine = (label: SandboxLabel): Machine => ({
    label,
    async start([entrypoint = "", ...args], _, signal) {
      built ??= config.image ?? (await build(signal));
      const own = ["--detach", "--rm", "--init", "--name", label.id, "--security-opt", "no-new-privileges"];
      const labels = pairsOf(label).flatMap((pair) => ["--label", pair]);
      await ask(["run", ...own, ...labels, ...limits, ...config.args, "--entrypoint", entrypoint, built, ...args], {
        signal,
        timeout: LONG_TIMEOUT,
      });
    },
    exec: async (argv) => startClient([...engine, "exec", "--interactive", label.id, ...argv]),
    async destroy() {
      await ask(["rm", "--force", "--volumes", label.id]).catch(async (error: unknown) => {
        // It removes itself when it ends, and may have got there first.
        if ((await idsWith(`name=${label.id}`)).length > 0) throw error;
      });
    },
  });

  return {
    name: "container",
    isIsolated: true,
    slots: config.slots,
    folderOf: (label) => ownFolder(config, label),
    machine,
    async list(project) {
      const ids = await idsWith(`label=${PROJECT_TAG}=${project}`);
      const lines = ids.length > 0 ? await ask(["inspect", "--format", "{{json .Config.Labels}}", ...ids]) : "";
      return lines
        .split("\n")
        .flatMap((line) => labelFromTags(Object(parseJson(line))) ?? [])
        .map(machine);
    },
  };
}

// Docker's client is often installed where no engine runs.
async function findEngine(): Promise<string[]> {
  for (const name of ["docker", "podman"]) {
    const works = await answerOf(name, startClient([name, "ps", "--quiet"])).then(
      () => true,
      () => false,
    );
    if (works) return [name];
  }
  throw new UserError(
    `Neither \`docker ps\` nor \`podman ps\` works here. Start one of them, or set "sandbox.command" in ${CONFIG_FILE}.`,
    { exitCode: 1 },
  );
}
