import { cp, readdir, readFile, writeFile } from "node:fs/promises";
import { join, relative } from "node:path";
import { SCHEMA_FILE } from "../../project/config/json-schema.ts";
import { serialiseConfig } from "../../project/config/read-config.ts";
import { CONFIG_FILE } from "../../project/config/schema.ts";
import { configIn } from "../../project/config/scope.ts";
import type { Project } from "../../project/project.ts";
import { codeOf, messageOf, UserError } from "../../system/errors.ts";
import { commitNewRepository } from "../../system/git/checkout.ts";
import { packageRoot } from "../../system/package-paths.ts";
import { writeAtomically } from "../../system/process/atomic-write.ts";

/** `mapmend init`: writes a config file from what was discovered about the project, and returns its path. */
export async function writeConfig(root: string, { config, blocks }: Project): Promise<string> {
  const { scope = "" } = config;
  const path = join(root, scope, CONFIG_FILE);
  if (configIn(join(root, scope)))
    throw new UserError(`${CONFIG_FILE} exists already. Edit it, or delete it to start again.`);
  const tutorials = [...new Set(blocks.map(({ doc }) => relative(scope, doc)))];
  const { bin, setup, build, format, agent } = config;
  // In a monorepo, a package's setup and build may run at the workspace's root, so they are left to be discovered.
  const written = scope
    ? { tutorials, agent, unhappy: true, offline: true }
    : { tutorials, bin, setup, build, format, agent, unhappy: true, offline: true };
  await writeFile(path, `${serialiseConfig(written)}\n`);
  return path;
}

/** Writes the config's JSON Schema beside it, and returns its path and the value that `$schema` must have. */
export async function writeSchema(root: string, scope = ""): Promise<{ path: string; reference: string }> {
  const reference = "./.mapmend/schema.json";
  const path = join(root, scope, reference);
  await writeAtomically(path, await readFile(join(packageRoot, SCHEMA_FILE), "utf8"));
  return { path, reference };
}

/** Creates the example project, as a git repository of its own. */
export async function createExample(folder: string): Promise<void> {
  const entries = await readdir(folder).catch((cause: unknown) => {
    if (codeOf(cause) === "ENOENT") return [];
    // A file has that name.
    if (codeOf(cause) === "ENOTDIR") return [folder];
    throw new UserError(
      `${folder} cannot be read (${messageOf(cause)}). Name another folder: mapmend init --example FOLDER`,
      { cause },
    );
  });
  if (entries.length > 0)
    throw new UserError(`${folder} exists already. Name another folder: mapmend init --example FOLDER`);
  await cp(join(packageRoot, "example"), folder, { recursive: true });
  await commitNewRepository(folder, "Start the notes example");
}
