import { passedSecrets, passedVariables } from "../../project/config/passed-variables.ts";
import { gatherSubmodules } from "../../system/git/submodules.ts";
import { moveRefs } from "../../system/git/transfer.ts";
import { readBlobs } from "../../system/git/tree.ts";
import { FORGE_TOKENS } from "../../system/secrets.ts";
import type { Preparation } from "../../worker/protocol.ts";
import type { PoolJob } from "./pool-job.ts";

/** What every sandbox of a job is given. */
export type Luggage = Pick<Preparation, "base" | "submodules" | "config" | "passed" | "secrets">;

/** Readies the scratch repository to be cloned, and says what a sandbox will lack. */
export async function packUp({ checkout, scratch, base, config, notices }: PoolJob): Promise<Luggage> {
  const { found, missing } = await gatherSubmodules(checkout, scratch, base);
  await moveRefs(
    scratch,
    [base, ...Object.values(found)].map((to, index) => ({ ref: `refs/heads/mapmend-luggage-${index}`, to })),
  );

  for (const path of missing)
    notices.warn(
      `The submodule ${path} is not checked out, so sandboxes lack it. Run \`git submodule update --init\`.`,
    );
  if ((await readBlobs(scratch, base, [".gitattributes"])).get(".gitattributes")?.includes("filter=lfs")) {
    notices.warn(
      'Sandboxes get Git LFS pointers, not the files. If the program or its docs need them, fetch them into ignored paths in "setup".',
    );
  }
  for (const name of config.env.filter((listed) => FORGE_TOKENS.includes(listed))) {
    notices.warn(`${name} is listed under "env", but the token that opens pull requests never enters a sandbox.`);
  }
  return {
    base,
    submodules: found,
    // No sandbox has a use for the channels, and their URLs are secrets.
    config: { ...config, notify: [] },
    passed: passedVariables(config),
    secrets: passedSecrets(config),
  };
}
