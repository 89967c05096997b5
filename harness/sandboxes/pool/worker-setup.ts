import { posix } from "node:path";
import { foldersUpFrom } from "../../project/config/ecosystem.ts";
import { passedSecrets, passedVariables } from "../../project/config/passed-variables.ts";
import { filteredFiles } from "../../system/git/filtered-files.ts";
import { isPartialClone, unfetchedPaths } from "../../system/git/partial-clone.ts";
import { gatherSubmodules } from "../../system/git/submodules.ts";
import { moveRefs } from "../../system/git/transfer.ts";
import { readBlobs } from "../../system/git/tree.ts";
import type { Env } from "../../system/process/environment.ts";
import {
  namedInSettings,
  REGISTRY_SETTINGS,
  registryVariables,
  setupSecrets,
} from "../../system/process/registry-variables.ts";
import { FORGE_TOKENS } from "../../system/secrets.ts";
import type { Preparation } from "../../worker/protocol.ts";
import type { PoolJob } from "./pool-job.ts";

/** What every sandbox of a job is given. */
export type WorkerSetup = Pick<
  Preparation,
  "base" | "submodules" | "config" | "passed" | "secrets" | "registryVariables" | "unfetched" | "isBaseUntrusted"
>;

const MOST_NAMED = 10;

/** Prepares the scratch repository to be cloned, and warns of what the sandboxes will lack. */
export async function prepareWorkerSetup(job: PoolJob): Promise<WorkerSetup> {
  const { checkout, scratch, base, config, logger } = job;
  const { found, missing } = await gatherSubmodules(checkout, scratch, base, job.isOnDisk);
  await moveRefs(
    scratch,
    [base, ...Object.values(found)].map((to, index) => ({ ref: `refs/heads/mapmend-setup-${index}`, to })),
  );

  for (const path of missing)
    logger.warn(`The submodule ${path} is not checked out, so sandboxes lack it. Run \`git submodule update --init\`.`);
  await warnOfFilters(job);
  const unfetched = (await isPartialClone(checkout)) ? await unfetchedPaths(scratch, base) : [];
  if (unfetched.length > 0)
    logger.warn(
      `The sandboxes go without some paths, which this partial clone has not fetched: ${someOf(unfetched)}. If the program needs them, run \`git sparse-checkout add\`.`,
    );
  const named = await variablesForSetup(job);
  for (const name of config.env.filter((listed) => FORGE_TOKENS.includes(listed))) {
    logger.warn(`${name} is listed under "env", but the token that opens pull requests never enters a sandbox.`);
  }
  return {
    base,
    submodules: found,
    // Sandboxes send no notifications, and the channels' URLs are secrets.
    config: { ...config, notify: [] },
    passed: passedVariables(config),
    secrets: { ...setupSecrets(named), ...passedSecrets(config) },
    registryVariables: named,
    unfetched,
    isBaseUntrusted: job.isBaseUntrusted,
  };
}

async function warnOfFilters({ checkout, scratch, base, logger }: PoolJob): Promise<void> {
  const filtered = await filteredFiles(checkout);
  // An agent or a submodule may have such files even where the index has none, so the patterns are named then.
  const attributes = (await readBlobs(scratch, base, [".gitattributes"])).get(".gitattributes")?.toString() ?? "";
  const patterns = attributes.match(/^[^#\s]\S*(?=.*\sfilter=lfs\b)/gm);
  if (patterns && !filtered.has("lfs")) filtered.set("lfs", patterns);
  for (const [filter, paths] of filtered) {
    logger.warn(
      filter === "lfs"
        ? `Sandboxes get Git LFS pointers, not the files: ${someOf(paths)}. If the program or its docs need them, fetch them into ignored paths in "setup".`
        : `Sandboxes get these files as the git filter "${filter}" stores them, not as they are on disk: ${someOf(paths)}. An example that reads one may fail.`,
    );
  }
}

/** The names come from the user's files and from the base, never from a commit that an agent made on top of it. */
async function variablesForSetup({ scratch, base, config, logger }: PoolJob): Promise<Env> {
  if (!config.setup) return {};
  const folders = [config.scope ?? "", ...Object.values(config.bin).map(posix.dirname)].flatMap(foldersUpFrom);
  const inside = [...new Set(folders)].filter((folder) => !/^\.\.?(\/|$)/.test(folder));
  const files = await readBlobs(
    scratch,
    base,
    inside.flatMap((folder) => REGISTRY_SETTINGS.map((name) => posix.join(folder, name))),
  );
  const variables = registryVariables(await namedInSettings([...files.values()].map(String)));
  const passed = passedVariables(config);
  const named = Object.entries(variables).filter(([name]) => !(name in passed));
  for (const [name] of named.filter(([one, value]) => value === "" && process.env[one]))
    logger.warn(
      `The registry settings name ${name}, but mapmend does not pass a GitHub token to setup by default. Put a token that can only read packages in a variable of its own, and list that under "env".`,
    );
  return Object.fromEntries(named);
}

function someOf(paths: string[]): string {
  const more = paths.length - MOST_NAMED;
  return `${paths.slice(0, MOST_NAMED).join(", ")}${more > 0 ? ` and ${more} more` : ""}`;
}
