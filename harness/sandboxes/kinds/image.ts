import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { CONFIG_FILE } from "../../project/config/schema.ts";
import { UserError } from "../../system/errors.ts";
import { packageRoot } from "../../system/package-paths.ts";
import { decodeText } from "../../system/text/encoding.ts";

/** The config's Dockerfile, or the one that mapmend ships. */
export async function readDockerfile(
  path = join(packageRoot, "sandbox/Dockerfile"),
): Promise<{ path: string; text: string }> {
  const bytes = await readFile(path).catch((cause: unknown) => {
    throw new UserError(`${CONFIG_FILE} names ${path}, which cannot be read. Correct the path.`, { cause });
  });
  return { path, text: decodeText(bytes, path) };
}
