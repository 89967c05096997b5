import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { ROOT, temporaryFolder } from "../project.ts";
import { hideFolders, isRunning, stopNamespace } from "./box.ts";
import { startPodman } from "./podman.ts";
import { recordsIn } from "./records.ts";
import { startSlurm } from "./slurm.ts";
import { sshConfigFile, sshdFiles, startHost } from "./sshd.ts";

async function bundled(name) {
  const outfile = join(temporaryFolder("stand-in"), `${name}.mjs`);
  await build({
    entryPoints: [join(import.meta.dirname, `${name}.ts`)],
    outfile,
    bundle: true,
    platform: "node",
    format: "esm",
  });
  return outfile;
}

function standInService() {
  const folder = temporaryFolder("records");
  const { all } = recordsIn(folder);
  return {
    folder,
    labels: () => all().flatMap(({ pid, labels }) => (isRunning(pid) ? [JSON.stringify(labels)] : [])),
    stop: () => all().map(({ pid }) => stopNamespace(pid)),
  };
}

const KINDS = {
  local: async () => ({ config: { folder: undefined } }),

  async container({ notes }) {
    const { command, dockerfile, podman, args, stop } = await startPodman();
    return {
      config: {
        command,
        dockerfile,
        cpus: 1.5,
        memory: "2G",
        network: "none",
        args: [...args, "--volume", `${notes}:${notes}`],
      },
      labels: async () => (await podman("ps", "--format", "{{json .Labels}}")).split("\n").filter(Boolean),
      podman,
      stop,
    };
  },

  async ssh({ folder, hide }) {
    const hosts = await Promise.all(["one", "two"].map((name) => startHost(name, `${hide}; ${hideFolders(folder)}`)));
    const sshConfig = sshConfigFile(...hosts.map(({ entry }) => entry));
    return {
      config: { hosts: [{ host: "one", slots: 4 }], sshConfig },
      hosts,
      stop: () => hosts.map((host) => host.stop()),
    };
  },

  async slurm({ folder, hide }) {
    const { ask, clients, loginConfig, stop } = await startSlurm(`${hide}; ${hideFolders(folder)}`);
    return {
      config: { cpus: 1 },
      env: { PATH: `${clients}:${process.env.PATH}` },
      labels: async () => (await ask("squeue", "-h", "-t", "running", "-o", "%k")).split("\n").filter(Boolean),
      ask,
      loginConfig,
      stop,
    };
  },

  async modal({ folder, hide }) {
    const service = standInService();
    const sdk = await bundled("modal-sdk");
    const resolve = `export const resolve = (name, context, next) => next(name === "modal" ? "${pathToFileURL(sdk)}" : name, context)`;
    writeFileSync(`${sdk}.hook.mjs`, resolve);
    writeFileSync(`${sdk}.register.mjs`, `(await import("node:module")).register("${pathToFileURL(sdk)}.hook.mjs")`);
    return {
      ...service,
      env: {
        NODE_OPTIONS: `--import ${sdk}.register.mjs`,
        MODAL_STAND_IN: JSON.stringify({ records: service.folder, setUp: hide, disk: folder }),
        MODAL_TOKEN_ID: "dummy",
        MODAL_TOKEN_SECRET: "dummy",
      },
      calls: () => readFileSync(join(service.folder, "calls"), "utf8").trim().split("\n"),
      records: service.folder,
    };
  },

  async openshell({ folder, hide }) {
    const service = standInService();
    const settings = { records: service.folder, setUp: `${hide}; ${hideFolders(folder)}`, sshd: sshdFiles() };
    return {
      ...service,
      config: { command: [process.execPath, await bundled("openshell-cli")], memory: "2G" },
      env: { OPENSHELL_STAND_IN: JSON.stringify(settings) },
    };
  },
};

/**
 * Starts what a kind of sandbox runs on. No remote sees mapmend's own files or those in `projects`, and each has its
 * own `folder`. All can write to `notes`, which is how a test and its agents signal each other.
 */
export async function startKind(name) {
  const [folder, projects, notes] = ["remote", "projects", "notes"].map((prefix) => temporaryFolder(prefix));
  const service = await KINDS[name]({ folder, notes, hide: hideFolders(ROOT, projects) });
  return { ...service, folder, projects, notes, config: { name, folder, writable: [notes], ...service.config } };
}
