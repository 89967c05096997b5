import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import * as z from "zod";
import { mebibytesOf, type SandboxConfigOf } from "../../project/config/sandbox-schema.ts";
import { makeOwnedFolder } from "../../system/process/owned-folder.ts";
import { removeFolder } from "../../system/process/remove-folder.ts";
import { type Backend, flag, type Machine, sandboxFolder } from "../backend.ts";
import { type ClientOptions, LONG_TIMEOUT, outputOf, startClient } from "../client.ts";
import { labelFromTags, PROJECT_TAG, pairsOf, type SandboxLabel } from "../label.ts";
import { SshConnection } from "./ssh-connection.ts";

const sandboxListSchema = z.array(
  z.object({ labels: z.record(z.string(), z.string()).nullish(), phase: z.string().nullish() }),
);

/** One page of `sandbox list`. Before OpenShell 0.1, the output is a plain array with no paging. */
const pageSchema = z.union([
  sandboxListSchema.transform((sandboxes) => ({ sandboxes, next_page_token: undefined })),
  z.object({ sandboxes: sandboxListSchema, next_page_token: z.string().nullish() }),
]);

const DEFAULT_SLOTS = 4;

/** NVIDIA OpenShell. Commands go over its SSH proxy, because `sandbox exec` takes at most 4 MiB on stdin. */
export async function openShellBackend(config: SandboxConfigOf<"openshell">): Promise<Backend> {
  const runCli = (args: string[], options?: ClientOptions): Promise<string> =>
    outputOf(`\`openshell sandbox ${args[0]}\``, startClient([...config.command, "sandbox", ...args]), options);
  const configFolder = await makeOwnedFolder("ssh");
  const connections = new Map<string, SshConnection>();

  const connectionTo = async (id: string): Promise<SshConnection> => {
    const text = await runCli(["ssh-config", id]);
    const configFile = join(configFolder, id);
    await writeFile(configFile, text);
    const host = /^Host\s+(\S+)/m.exec(text)?.[1] ?? `openshell-${id}`;
    const connection = connections.get(id) ?? new SshConnection({ host, configFile, isGenerated: true });
    connections.set(id, connection);
    return connection;
  };

  const listPage = async (selector: string, token?: string): Promise<z.infer<typeof sandboxListSchema>> => {
    const text = await runCli(["list", "--selector", selector, "--output", "json", ...flag("--page-token", token)]);
    const { sandboxes, next_page_token: next } = pageSchema.parse(JSON.parse(text));
    return next ? [...sandboxes, ...(await listPage(selector, next))] : sandboxes;
  };

  const machine = (label: SandboxLabel): Machine => ({
    label,
    async start(main, _, signal) {
      const flags = [
        ...["--name", label.id, "--detach", "--no-tty", "--no-auto-providers"],
        ...pairsOf(label).flatMap((pair) => ["--label", pair]),
        ...flag("--from", config.image),
        ...flag("--cpu", config.cpus),
        ...flag("--memory", config.memory && `${mebibytesOf(config.memory)}Mi`),
        ...flag("--policy", config.policy),
      ];
      await runCli(["create", ...flags, ...config.args, "--", ...main], {
        signal,
        timeout: LONG_TIMEOUT,
        advice: "It needs the openshell CLI, 0.0.111 or later, and a gateway: see `openshell status`.",
      });
    },
    exec: async (argv) => (connections.get(label.id) ?? (await connectionTo(label.id))).exec(argv),
    async destroy() {
      await connections.get(label.id)?.close();
      await runCli(["delete", label.id]);
    },
  });

  return {
    name: "openshell",
    isIsolated: true,
    slots: config.slots ?? DEFAULT_SLOTS,
    folderOf: (label) => sandboxFolder(config, label),
    machine,
    async list(project) {
      const listed = (await listPage(`${PROJECT_TAG}=${project}`)).filter(({ phase }) => phase !== "Deleting");
      return listed.flatMap(({ labels, phase }) => {
        const label = labelFromTags(labels ?? {});
        return label ? [{ ...machine(label), hasEnded: /^(Completed|Error|Stopped)$/.test(phase ?? "") }] : [];
      });
    },
    async close() {
      await Promise.all([...connections.values()].map((connection) => connection.close()));
      await removeFolder(configFolder);
    },
  };
}
