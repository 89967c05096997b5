import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Config } from "../../project/config/schema.ts";
import { FIXTURE_FOLDER } from "../../project/tests/test-file.ts";
import { type Repository, tryGit } from "../../system/git/git.ts";
import type { Logger } from "../../system/logger.ts";
import { shellQuote } from "../../system/text/quoting.ts";

/** Sample input often has a name that a project ignores, such as `tmp/` or `*.log`, and then no test would get it. */
export async function warnOfIgnoredFixture(
  { checkout, logger }: { checkout: Repository; logger: Logger },
  { tests }: Config,
): Promise<void> {
  const folder = `${tests.dir}/${FIXTURE_FOLDER}`;
  if (!existsSync(join(checkout.path, folder))) return;
  const listed = await tryGit(checkout, [
    "ls-files",
    "-z",
    "--others",
    "--ignored",
    "--exclude-standard",
    "--",
    folder,
  ]);
  const [first] = listed?.split("\0").filter((path) => !path.endsWith("/.DS_Store")) ?? [];
  if (first) logger.warn(`git ignores ${first}, so no test gets it. To add it: git add --force ${shellQuote(folder)}`);
}
