import { existsSync } from "node:fs";
import { copyFile, mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { git, type Repository, WITHOUT_USER_CONFIG } from "./git.ts";
import { objectFormat } from "./objects.ts";

/**
 * Makes a bare repository beside `scratch` that can be copied to another machine, and returns its path. It holds only
 * `tips`, their history and the tags reachable from the first tip, so the user's other branches stay on this machine.
 */
export async function exportRepository(scratch: Repository, tips: string[]): Promise<string> {
  const path = join(dirname(scratch.path), `export-${Date.now()}.git`);
  const format = await objectFormat(scratch);
  await git({ path: "/", env: WITHOUT_USER_CONFIG }, [
    "init",
    "--quiet",
    "--bare",
    "--template=",
    `--object-format=${format}`,
    path,
  ]);
  const tags = await git(scratch, [
    "for-each-ref",
    "--format=%(objectname) %(refname)",
    `--merged=${tips[0]}`,
    "refs/tags",
  ]);
  const refs = [...tips.map((tip, index) => `${tip} refs/heads/mapmend-${index}`), ...tags.split("\n").filter(Boolean)];

  // Missing objects are allowed because a partial clone lacks the files of older commits.
  await git(scratch, ["pack-objects", "--revs", "--quiet", "--missing=allow-any", join(path, "objects/pack/pack")], {
    input: refs.map((line) => `${line.split(" ")[0]}\n`).join(""),
  });
  await writeFile(join(path, "packed-refs"), `${refs.join("\n")}\n`);
  // Git needs refs/heads to exist, and copying to another machine may drop an empty folder.
  await mkdir(join(path, "refs/heads"), { recursive: true });
  await writeFile(join(path, "refs/heads/mapmend-0"), `${tips[0]}\n`);
  if (existsSync(join(scratch.path, "shallow"))) await copyFile(join(scratch.path, "shallow"), join(path, "shallow"));
  return path;
}
