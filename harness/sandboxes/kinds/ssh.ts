import type { SandboxConfigOf } from "../../project/config/sandbox-schema.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { type Backend, type Machine, sandboxFolder } from "../backend.ts";
import { outputOf } from "../client.ts";
import { labelFromText, type SandboxLabel } from "../label.ts";
import { removalScript } from "../remote/main-command.ts";
import { SshConnection } from "./ssh-connection.ts";

type Config = SandboxConfigOf<"ssh">;

/** One of the config's SSH hosts. A sandbox there is a folder, and the processes that carry the folder's tag. */
export function sshBackend(config: Config, { host, slots }: Config["hosts"][number]): Backend {
  const connection = new SshConnection({ host, configFile: config.sshConfig });
  const bash = (script: string, signal?: AbortSignal): Promise<string> =>
    outputOf(`A command on ${host}`, connection.exec(["bash", "-c", script]), { signal });

  const machine = (label: SandboxLabel): Machine => ({
    label,
    exec: connection.exec,
    async start(main, _, signal) {
      // A host that does not answer must not hold up the end of a run.
      const disconnect = (): void => void (connection.wasReached || connection.close());
      signal.addEventListener("abort", disconnect);
      await bash(`nohup ${main.map(shellQuote).join(" ")} >/dev/null 2>&1 </dev/null &`, signal).finally(() =>
        signal.removeEventListener("abort", disconnect),
      );
    },
    async destroy() {
      if (connection.wasReached) await bash(removalScript(sandboxFolder(config, label)));
    },
  });

  return {
    name: host,
    isIsolated: false,
    slots,
    capacity: slots,
    folderOf: (label) => sandboxFolder(config, label),
    machine,
    async list() {
      const labels = await bash(`echo; cat ${shellQuote(config.folder ?? "/tmp")}/mapmend-*/label 2>/dev/null; true`);
      return labels
        .split("\n")
        .flatMap((line) => labelFromText(line) ?? [])
        .map(machine);
    },
    close: () => connection.close(),
  };
}
