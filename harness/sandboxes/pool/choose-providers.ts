import { join } from "node:path";
import { loadPlugin } from "../../project/config/plugins.ts";
import { concurrencyOf, type RemoteConfig } from "../../project/config/sandbox-schema.ts";
import type { ConfigFile } from "../../project/config/schema.ts";
import type { Logger } from "../../system/logger.ts";
import type { Backend } from "../backend.ts";
import { takeEarlyWorker } from "../kinds/early-worker.ts";
import { createLocalSandbox } from "../kinds/local.ts";
import type { Provider } from "../provider.ts";
import type { Sandbox, SandboxPlugin } from "../sandbox.ts";

/** One provider for each SSH host, and one for any other kind. Each must be closed. */
export async function providersOf(
  config: Pick<ConfigFile, "sandbox" | "concurrency">,
  checkout: string,
  logger: Logger,
): Promise<Provider[]> {
  const { sandbox } = config;
  const slots = concurrencyOf(config);
  if (sandbox.name === "local")
    return [attachedProvider("local", slots, () => createLocalSandbox(sandbox, slots, checkout, takeEarlyWorker()))];
  if (sandbox.name === "module") {
    const create = await loadPlugin<SandboxPlugin>(sandbox.module, "sandbox");
    const local = (): Promise<Sandbox> => createLocalSandbox({}, slots, checkout);
    return [attachedProvider("module", slots, () => create(sandbox.options, { slots, local }))];
  }
  const { remoteProvider } = await import("../remote/remote-provider.ts");
  return (await backendsOf(sandbox, logger)).map((backend) => remoteProvider(backend, sandbox, slots, checkout));
}

async function backendsOf(config: RemoteConfig, logger: Logger): Promise<Backend[]> {
  switch (config.name) {
    case "container":
      return [await (await import("../kinds/container.ts")).containerBackend(config, logger)];
    case "ssh": {
      const { sshBackend } = await import("../kinds/ssh.ts");
      return config.hosts.map((host) => sshBackend(config, host));
    }
    case "slurm":
      return [(await import("../kinds/slurm.ts")).slurmBackend(config, logger)];
    case "modal":
      return [await (await import("../kinds/modal.ts")).modalBackend(config, logger)];
    case "openshell":
      return [await (await import("../kinds/openshell.ts")).openShellBackend(config)];
  }
}

/** A provider whose worker is a child of this process and ends with it, so there is never a sandbox to find later. */
function attachedProvider(name: string, slots: number, create: () => Promise<Sandbox>): Provider {
  return {
    name,
    slots,
    capacity: slots,
    async open() {
      const sandbox = await create();
      const { folder, mapmend, confinement, cache, worker } = sandbox;
      return {
        name: sandbox.name,
        slots: sandbox.slots,
        populate: async ({ scratch }) => ({
          folder,
          confinement,
          cache,
          env: worker?.env,
          repository: await sandbox.share(scratch.path),
        }),
        connect: async () =>
          worker?.child ?? sandbox.exec([mapmend.node, join(mapmend.dist, "worker/main.js"), folder]),
        destroy: () => sandbox.destroy(),
      };
    },
    find: async () => [],
    close: async () => undefined,
  };
}
