import { existsSync } from "node:fs";
import { mkdir, symlink } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { UserError } from "../errors/user-error.ts";
import type { Repository } from "../git/git.ts";
import { cloneBare, objectFolders } from "../git/transfer.ts";
import { type Confinement, detectConfinement, unconfined } from "../process/confinement.ts";
import { type Env, machineEnv } from "../process/environment.ts";
import type { Preparation } from "./protocol.ts";

/** What all the copies in one sandbox share. */
export type Site = Pick<Preparation, "folder" | "base" | "submodules" | "config"> & {
  /** Holds every commit. No agent or test can write to it. */
  mirror: Repository;
  objectFolders: string[];
  confinement: Confinement;
  privateFolders: string[];
  /** The machine's tools and the variables that the config passes in. */
  env: Env;
  /** The HOME of `setup` and `build`, with links to `packageSettings`. */
  buildHome: string;
  packageSettings: string[];
};

const PACKAGE_SETTINGS = [
  ...[".npmrc", ".yarnrc", ".yarnrc.yml", ".bunfig.toml", ".config/pnpm/rc", ".config/pip/pip.conf", ".pip/pip.conf"],
  ...[".config/uv/uv.toml", ".cargo/config.toml", ".config/go/env", ".gemrc", ".bundle/config", ".m2/settings.xml"],
];

export async function openSite({
  folder,
  repository,
  base,
  submodules,
  config,
  passed,
  confinement: wish,
}: Preparation): Promise<Site> {
  const confinement =
    wish.wanted === false
      ? unconfined('the config sets "sandbox.confine" to false')
      : await detectConfinement(wish.private, wish);
  if (wish.wanted && !confinement.isOn) {
    throw new UserError(
      `The config sets "sandbox.confine", but ${confinement.reason}. Install bubblewrap, or remove the key.`,
    );
  }

  const buildHome = join(folder, "build-home");
  const settings = PACKAGE_SETTINGS.filter((name) => existsSync(join(homedir(), name)));
  await mkdir(buildHome);
  for (const name of settings) {
    await mkdir(dirname(join(buildHome, name)), { recursive: true });
    await symlink(join(homedir(), name), join(buildHome, name));
  }

  const mirror = await cloneBare(repository, join(folder, "mirror.git"));
  return {
    folder,
    base,
    submodules,
    config,
    mirror,
    objectFolders: await objectFolders(mirror),
    confinement,
    privateFolders: wish.private,
    env: { ...machineEnv(wish.private), ...passed },
    buildHome,
    packageSettings: settings.map((name) => join(homedir(), name)),
  };
}
