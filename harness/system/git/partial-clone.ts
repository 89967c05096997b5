import { mkdir, readdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { ifMissing } from "../errors.ts";
import { changesBetween } from "./changes.ts";
import { git, type Repository } from "./git.ts";
import { objectFolder } from "./objects.ts";

/** Whether the repository was cloned with `--filter`, so that reading a file may mean downloading it. */
export async function isPartialClone(repository: Repository): Promise<boolean> {
  const packs = await readdir(join(await objectFolder(repository), "pack")).catch(ifMissing([]));
  return packs.some((name) => name.endsWith(".promisor"));
}

/** The ids of the files of `commit` that were never fetched. Asking fetches nothing. */
export async function unfetchedBlobs(repository: Repository, commit: string): Promise<Set<string>> {
  const listed = await git(repository, [
    "rev-list",
    "--objects",
    "--no-object-names",
    "--missing=print",
    "--no-walk",
    commit,
  ]);
  return new Set(listed.split("\n").flatMap((line) => (line.startsWith("?") ? [line.slice(1)] : [])));
}

/** The paths of those files. A folder that has no other file is listed in their place. */
export async function unfetchedPaths(repository: Repository, commit: string): Promise<string[]> {
  const blobs = await unfetchedBlobs(repository, commit);
  const files = await changesBetween(repository, undefined, commit);
  const prefixes = (path: string): string[] =>
    path.split("/").map((_, index, parts) => parts.slice(0, index + 1).join("/"));
  const present = new Set(files.filter(({ blob = "" }) => !blobs.has(blob)).flatMap(({ path }) => prefixes(path)));
  return [...new Set(files.flatMap(({ path }) => prefixes(path).find((prefix) => !present.has(prefix)) ?? []))];
}

/** Makes every checkout from `bare` a sparse one, without the files that match the ignore `patterns`. */
export async function leaveOutOfCheckouts(bare: Repository, patterns: string[]): Promise<void> {
  await mkdir(join(bare.path, "info"), { recursive: true });
  await writeFile(
    join(bare.path, "info/sparse-checkout"),
    `${["/*", ...patterns.map((one) => `!${one}`)].join("\n")}\n`,
  );
  await git(bare, ["config", "core.sparseCheckout", "true"]);
}
