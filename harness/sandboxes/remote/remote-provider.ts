import { parseDuration } from "../../project/config/duration.ts";
import type { RemoteConfig } from "../../project/config/sandbox-schema.ts";
import { readPackageSettings } from "../../system/process/package-settings.ts";
import type { Backend, Machine } from "../backend.ts";
import { newLabel, projectKey } from "../label.ts";
import type { OpenSandbox, Provider } from "../provider.ts";
import { callBootstrap, install, NO_WORKER } from "./install.ts";
import { mainCommand } from "./main-command.ts";

/**
 * Makes a sandbox of each of a back end's machines, with a label, a lifetime and a worker that outlives connections.
 */
export function remoteProvider(
  backend: Backend,
  config: RemoteConfig,
  concurrency: number,
  checkout: string,
): Provider {
  const project = projectKey(checkout, backend.name);
  const capacity = Math.min(backend.capacity ?? concurrency, concurrency);
  const list = async (): Promise<Machine[]> =>
    (await backend.list(project)).filter(({ label }) => label.project === project);

  const asSandbox = (machine: Machine, slots: number, signal = new AbortController().signal): OpenSandbox => {
    const { id } = machine.label;
    const name = backend.capacity ? backend.name : `${backend.name} ${id}`;
    const remoteFolder = { name, machine, folder: backend.folderOf(machine.label), init: config.init };
    /** The bundle's path, from `populate` until the first `connect`, where it tells the relay to start the worker. */
    let bundle: string[] = [];
    return {
      name,
      slots,
      async populate({ exported }) {
        const installed = await install(remoteFolder, exported, signal);
        bundle = [installed.bundle];
        const { confine: wanted, readable, writable } = config;
        return {
          folder: installed.folder,
          repository: installed.repository,
          confinement: { wanted, readable, writable, private: [], isIsolated: backend.isIsolated },
          remote: { checkout, packageSettings: config.packageSettings ? await readPackageSettings() : undefined },
        };
      },
      connect: () => callBootstrap(remoteFolder, "relay", ...bundle.splice(0)),
      afterSetup: slots < capacity ? machine.snapshot : undefined,
      detached: {
        reconnectTimeout: parseDuration(config.patience),
        hasEnded: async (exit) =>
          exit?.code === NO_WORKER ||
          list().then(
            (all) => !all.some(({ label, hasEnded }) => label.id === id && !hasEnded),
            // If the back end cannot be asked either, the sandbox may be alive. The caller retries, then reports it.
            () => false,
          ),
      },
      destroy: () => machine.destroy(),
    };
  };

  return {
    name: backend.name,
    slots: Math.min(backend.slots ?? capacity, capacity),
    capacity,
    async open(slots, startedAt, signal) {
      const label = newLabel(project, startedAt);
      const machine = backend.machine(label);
      const allowed = (await backend.longestLifetime?.()) ?? Infinity;
      const seconds = Math.min(Math.ceil(parseDuration(config.lifetime) / 1000), allowed);
      const main = mainCommand({ folder: backend.folderOf(label), label, seconds, init: config.init });
      await machine.start(main, { slots, seconds }, signal).catch(async (error: unknown) => {
        // A failed clean-up must not hide why the start failed. The sandbox ends by itself in any case.
        await machine.destroy().catch(() => undefined);
        throw error;
      });
      return asSandbox(machine, slots, signal);
    },
    find: async () => (await list()).map((machine) => ({ ...asSandbox(machine, 0), label: machine.label })),
    close: async () => backend.close?.(),
  };
}
