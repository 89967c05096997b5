import { homedir } from "node:os";
import { resolve } from "node:path";
import type { SandboxConfig } from "../config/schema.ts";
import { builtFile } from "../install/paths.ts";
import { type Child, startChild } from "../process/child.ts";
import { unconfined } from "../process/confinement.ts";
import { pickEnv } from "../process/environment.ts";
import { makeOwnedFolder, tagOf } from "../process/owned-folder.ts";
import { removeFolder } from "../process/remove-folder.ts";
import { FORGE_TOKENS } from "../secrets/secrets.ts";
import type { Sandbox } from "./sandbox.ts";

/** This machine, in a temporary folder. `checkout` is the user's repository, which agents and tests must not see. */
export async function createLocalSandbox(
  config: Omit<Extract<SandboxConfig, { name: "local" }>, "name">,
  slots: number,
  checkout: string,
): Promise<Sandbox> {
  const folder = await makeOwnedFolder("sandbox");
  const absolute = (paths: string[] = []): string[] =>
    paths.map((path) => resolve(checkout, path.replace(/^~(?=\/|$)/, homedir())));
  const children: Child[] = [];
  return {
    name: "local",
    folder,
    slots,
    mapmend: { node: process.execPath, dist: builtFile("") },
    confinement: {
      wanted: config.confine,
      private: [checkout],
      readable: absolute(config.readable),
      writable: absolute(config.writable),
    },
    share: async (repository) => repository,
    exec(argv) {
      const confinement = unconfined("the worker confines what it starts");
      const child = startChild({
        argv,
        folder,
        env: { ...pickEnv((name) => !FORGE_TOKENS.includes(name)), [tagOf(folder)]: "1" },
        confinement,
        access: {},
      });
      children.push(child);
      return child;
    },
    async destroy() {
      for (const child of children) child.kill();
      await Promise.all(children.map((child) => child.exited));
      await removeFolder(folder);
    },
  };
}
