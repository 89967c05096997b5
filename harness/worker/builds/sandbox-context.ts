import { existsSync } from "node:fs";
import { symlink } from "node:fs/promises";
import { delimiter, join, relative } from "node:path";
import { UserError } from "../../system/errors.ts";
import type { Repository } from "../../system/git/git.ts";
import { leaveOutOfCheckouts } from "../../system/git/partial-clone.ts";
import { bareAt, cloneBare, objectFolders } from "../../system/git/transfer.ts";
import { ignorePattern, openWorkTree, restoreTrackedFiles } from "../../system/git/work-tree.ts";
import { type Confinement, detectConfinement, unconfined } from "../../system/process/confinement.ts";
import { type Env, isInside, machineEnv } from "../../system/process/environment.ts";
import { type Mask, maskerFor } from "../../system/secrets.ts";
import type { Preparation } from "../protocol.ts";
import { BUILD_HOME, BuildHome, SHARED_WITH_COPIES } from "./build-home.ts";
import { type KeptPlace, openKeptPlace } from "./kept-place.ts";
import { writePackageManager } from "./package-manager.ts";

/** What all the copies in one sandbox share. */
export type SandboxContext = Pick<
  Preparation,
  "folder" | "base" | "submodules" | "config" | "isBaseUntrusted" | "cache"
> &
  KeptPlace & {
    /** Holds every commit. No agent or test can write to it. */
    mirror: Repository;
    objectFolders: string[];
    confinement: Confinement;
    /** Whether the user's files are out of an agent's reach, by confinement or by the sandbox itself. */
    isSafe: boolean;
    privateFolders: string[];
    /** The machine's tools and the variables that the config passes in. */
    env: Env;
    buildHome: BuildHome;
    /** Hides the secrets that this sandbox was given. */
    mask: Mask;
    /** Returns a part of the config with its `module` path changed to where that file is in this sandbox. */
    withSandboxModule<T extends object>(part: T): T;
  };

/** With `today`, the context is for old commits. It uses the modules of today, and none of the user's tokens. */
export async function openSandboxContext(preparation: Preparation, today?: SandboxContext): Promise<SandboxContext> {
  const { folder, repository, base, submodules, config, passed, remote, confinement: requested } = preparation;
  const { registryVariables = {}, unfetched = [] } = preparation;
  const buildHome = await BuildHome.create(registryVariables, requested.private, remote?.packageSettings, !!today);
  const env = { ...machineEnv(requested.private), ...passed };
  // A sandbox that starts from a snapshot already has the mirror, and cloning over it would fail.
  const path = join(folder, "mirror.git");
  const cloning = existsSync(path) ? bareAt(path) : cloneBare(repository, path);
  // It is awaited below, after other work.
  void Promise.resolve(cloning).catch(() => undefined);
  const place = await openKeptPlace(preparation, env, buildHome);
  await buildHome.open(place.keptFolder ?? folder);
  // Yarn finds its archives by a relative path, from whichever copy.
  if (place.keptFolder) await symlink(buildHome.path, join(folder, BUILD_HOME));
  const tools = join(folder, "tools");
  if (config.packageManager) {
    writePackageManager(tools, config.packageManager, env.PATH ?? "", buildHome.path);
    env.PATH = [tools, env.PATH].join(delimiter);
  }
  const shared = SHARED_WITH_COPIES.flatMap((name) => [join(buildHome.path, name), join(folder, BUILD_HOME, name)]);
  const readable = [...(requested.readable ?? []), tools, ...shared];
  const [confinement, mirror] = await Promise.all([
    requested.wanted === false
      ? unconfined('the config sets "sandbox.confine" to false')
      : detectConfinement(requested.private, { ...requested, readable }),
    cloning,
  ]);
  if (requested.wanted && !confinement.isOn) {
    throw new UserError(
      `The config sets "sandbox.confine", but ${confinement.reason}. ${confinement.remedy ?? "Use a machine where bubblewrap works."} Or remove the key.`,
    );
  }

  if (unfetched.length > 0) await leaveOutOfCheckouts(mirror, unfetched.map(ignorePattern));
  const withSandboxModule = today?.withSandboxModule ?? (await checkOutModules(preparation, mirror));
  return {
    ...place,
    cache: preparation.cache,
    folder,
    base,
    isBaseUntrusted: preparation.isBaseUntrusted,
    submodules,
    config: { ...config, tests: withSandboxModule(config.tests) },
    mirror,
    objectFolders: await objectFolders(mirror),
    confinement,
    isSafe: confinement.isOn || requested.isIsolated === true,
    privateFolders: requested.private,
    env,
    buildHome,
    mask: maskerFor(preparation.secrets),
    withSandboxModule,
  };
}

/** On another machine, the project's modules are loaded as they are committed at the base. */
async function checkOutModules(
  { folder, base, config, remote }: Preparation,
  mirror: Repository,
): Promise<SandboxContext["withSandboxModule"]> {
  const parts = [config.tests, config.agent, ...Object.values(config.roles).map((role) => role?.agent ?? {})];
  if (!remote || !parts.some((part) => "module" in part)) return (part) => part;
  const files = await openWorkTree(mirror, join(folder, "modules"), join(folder, "modules-index"));
  await restoreTrackedFiles(files, base);
  return (part) =>
    "module" in part && typeof part.module === "string" && isInside(part.module, remote.checkout)
      ? { ...part, module: join(files.path, relative(remote.checkout, part.module)) }
      : part;
}
