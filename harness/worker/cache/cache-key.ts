import { delimiter } from "node:path";
import { kindOfPath } from "../../proof/path-kinds.ts";
import type { Change } from "../../system/git/changes.ts";
import { packageVersion } from "../../system/package-paths.ts";
import { isInside } from "../../system/process/environment.ts";
import { isOwnerTag } from "../../system/process/reap.ts";
import { shortHash } from "../../system/text/names.ts";
import { MANIFEST } from "../copies/builds.ts";
import type { SandboxContext } from "../copies/sandbox-context.ts";
import { toolIdentities } from "./tool-identities.ts";

/** All that `setup` and `build` depend on, but for the content of the files that each turns out to read. */
export async function cacheKey(sandbox: SandboxContext, files: Change[], secrets: string[]): Promise<string> {
  const { config, folder, submodules, buildHome } = sandbox;
  const { setup, setupFallbacks, build, packageManager, scope } = config;
  const { PATH = "", ...env } = sandbox.env;
  const path = PATH.split(delimiter).filter((one) => !isInside(one, folder));
  const kindOf = kindOfPath(config);
  const facts = [
    [packageVersion(), process.platform, process.arch],
    // Paths in the files are rewritten in place, so the new ones must be as long.
    Buffer.byteLength(folder),
    [setup, setupFallbacks, packageManager, scope],
    buildHome.describeSettings(),
    // A token may be renewed daily, and says nothing of what is installed.
    Object.entries(env)
      .flatMap(([name, value]) => (isOwnerTag(name) ? [] : `${name}=${secrets.includes(value) ? "" : value}`))
      .sort(),
    await toolIdentities([setup ?? "", build ?? ""], { ...env, PATH: path.join(delimiter), HOME: buildHome.path }),
    submodules,
    files.flatMap(({ path, mode, blob }) =>
      MANIFEST.test(path) ? [[path, blob]] : kindOf(path) === "implementation" ? [[path, mode]] : [],
    ),
  ];
  return shortHash(JSON.stringify(facts), 24);
}
