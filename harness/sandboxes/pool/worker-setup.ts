import { passedSecrets, passedVariables } from "../../project/config/passed-variables.ts";
import { gatherSubmodules } from "../../system/git/submodules.ts";
import { moveRefs } from "../../system/git/transfer.ts";
import { readBlobs } from "../../system/git/tree.ts";
import { FORGE_TOKENS } from "../../system/secrets.ts";
import type { Preparation } from "../../worker/protocol.ts";
import type { PoolJob } from "./pool-job.ts";

/** What every sandbox of a job is given. */
export type WorkerSetup = Pick<Preparation, "base" | "submodules" | "config" | "passed" | "secrets">;

/** Prepares the scratch repository to be cloned, and warns of what the sandboxes will lack. */
export async function prepareWorkerSetup({ checkout, scratch, base, config, logger }: PoolJob): Promise<WorkerSetup> {
  const { found, missing } = await gatherSubmodules(checkout, scratch, base);
  await moveRefs(
    scratch,
    [base, ...Object.values(found)].map((to, index) => ({ ref: `refs/heads/mapmend-setup-${index}`, to })),
  );

  for (const path of missing)
    logger.warn(`The submodule ${path} is not checked out, so sandboxes lack it. Run \`git submodule update --init\`.`);
  if ((await readBlobs(scratch, base, [".gitattributes"])).get(".gitattributes")?.includes("filter=lfs")) {
    logger.warn(
      'Sandboxes get Git LFS pointers, not the files. If the program or its docs need them, fetch them into ignored paths in "setup".',
    );
  }
  for (const name of config.env.filter((listed) => FORGE_TOKENS.includes(listed))) {
    logger.warn(`${name} is listed under "env", but the token that opens pull requests never enters a sandbox.`);
  }
  return {
    base,
    submodules: found,
    // Sandboxes send no notifications, and the channels' URLs are secrets.
    config: { ...config, notify: [] },
    passed: passedVariables(config),
    secrets: passedSecrets(config),
  };
}
