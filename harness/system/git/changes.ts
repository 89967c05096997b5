import { decodeNames, encodeNames } from "../text/file-names.ts";
import { shortHash } from "../text/names.ts";
import { git, gitList, type Repository } from "./git.ts";
import { FOLDER_MODE, readTreeEntries, type TreeEntry, writeObject, writeTree } from "./objects.ts";

/** One path's new state. A deleted path has no blob. */
export type Change = { path: string; mode: string; blob: string | undefined };

/** The size of a change to one file, in lines. */
export type FileStat = { path: string; added: number; removed: number };

/** What differs from `from` to `to`, each a commit or a tree. */
export async function changesBetween(
  repository: Repository,
  from: string | undefined,
  to: string | undefined,
  folder = "",
): Promise<Change[]> {
  if (from === to) return [];
  const byName = async (tree: string | undefined): Promise<Map<string, TreeEntry>> =>
    new Map((await readTreeEntries(repository, tree)).map((entry) => [entry.name, entry]));
  const [before, after] = await Promise.all([byName(from), byName(to)]);
  const differs = (name: string): boolean =>
    before.get(name)?.id !== after.get(name)?.id || before.get(name)?.mode !== after.get(name)?.mode;
  const changes = [...new Set([...before.keys(), ...after.keys()])]
    .filter(differs)
    .sort()
    .map(async (name) => {
      const path = folder + decodeNames(Buffer.from(name, "latin1"));
      const [oldFile, newFile] = [before, after].map((side) =>
        side.get(name)?.mode === FOLDER_MODE ? undefined : side.get(name),
      );
      const [oldFolder, newFolder] = [before, after].map((side) =>
        side.get(name)?.mode === FOLDER_MODE ? side.get(name)?.id : undefined,
      );
      const fileChange = oldFile || newFile ? [{ path, mode: newFile?.mode ?? "000000", blob: newFile?.id }] : [];
      return [...fileChange, ...(await changesBetween(repository, oldFolder, newFolder, `${path}/`))];
    });
  return (await Promise.all(changes)).flat();
}

/** A hash that is equal only for identical lists of changes. */
export function changeKey(changes: Change[]): string {
  return shortHash(JSON.stringify(changes), 32);
}

/** The tree of `commit` with `changes` made to it. */
export async function treeWith(repository: Repository, commit: string, changes: Change[]): Promise<string> {
  return writeTree(repository, await entriesWith(repository, commit, changes));
}

/** Writes each text as a blob, and returns the changes that put the blobs at their paths. */
export function storeFiles(repository: Repository, files: Map<string, string | Buffer>): Promise<Change[]> {
  return Promise.all(
    [...files].map(async ([path, text]) => ({
      path,
      mode: "100644",
      blob: await writeObject(repository, "blob", Buffer.from(text)),
    })),
  );
}

export function patchBetween(repository: Repository, from: string, to: string): Promise<string> {
  return git(repository, ["diff-tree", "-p", "-M", "--no-color", "--no-ext-diff", "--no-textconv", from, to]);
}

/** A patch with no context lines, binary files included: one `overall` diff, or one for `each` commit. */
export function patchesOf(
  repository: Repository,
  from: string,
  to: string,
  scope: "overall" | "each",
): Promise<string> {
  const flags = ["-p", "-M", "-U0", "--text", "--no-color", "--no-ext-diff", "--no-textconv"];
  return git(
    repository,
    scope === "each" ? ["log", "--format=", ...flags, `${from}..${to}`, "--"] : ["diff-tree", ...flags, from, to],
  );
}

async function entriesWith(repository: Repository, tree: string | undefined, changes: Change[]): Promise<TreeEntry[]> {
  const entries = new Map((await readTreeEntries(repository, tree)).map((entry) => [entry.name, entry]));
  const changesByFolder = new Map<string, Change[]>();
  for (const change of changes) {
    const [first = "", ...rest] = change.path.split("/");
    const name = encodeNames(first).toString("latin1");
    if (rest.length > 0)
      changesByFolder.set(name, [...(changesByFolder.get(name) ?? []), { ...change, path: rest.join("/") }]);
    else if (change.blob) entries.set(name, { name, mode: change.mode, id: change.blob });
    else if (entries.get(name)?.mode !== FOLDER_MODE) entries.delete(name);
  }
  for (const [name, inner] of changesByFolder) {
    const folder = entries.get(name)?.mode === FOLDER_MODE ? entries.get(name)?.id : undefined;
    const contents = await entriesWith(repository, folder, inner);
    if (contents.length > 0) entries.set(name, { name, mode: FOLDER_MODE, id: await writeTree(repository, contents) });
    else if (folder) entries.delete(name);
  }
  return [...entries.values()];
}

/** How many lines each file gains and loses. A binary file has none. */
export async function fileStats(repository: Repository, from: string, to: string): Promise<FileStat[]> {
  const entries = await gitList(repository, ["diff-tree", "-r", "-z", "--numstat", "--no-renames", from, to]);
  return entries.map((entry) => {
    const [added, removed, ...path] = entry.split("\t");
    return { path: path.join("\t"), added: Number(added) || 0, removed: Number(removed) || 0 };
  });
}
