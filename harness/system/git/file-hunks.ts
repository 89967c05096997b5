import { groupBy } from "../group-by.ts";
import type { Hunk } from "../text/hunks.ts";
import { applyHunks, hunksBetween } from "../text/hunks.ts";
import type { Change } from "./changes.ts";
import { changesBetween, treeWith } from "./changes.ts";
import type { Repository } from "./git.ts";
import { readObject, writeObject } from "./objects.ts";
import { readBlobs } from "./tree.ts";

/** One part of a change. It has no `hunk` where the file is added, deleted, binary, or has a new mode. */
export type FileHunk = { change: Change; hunk?: Hunk };

/** A file's bytes as Latin-1, in which any encoding survives being cut into lines and joined again. */
export async function rawText(repository: Repository, commit: string, path: string): Promise<string | undefined> {
  return (await readBlobs(repository, commit, [path])).get(path)?.toString("latin1");
}

/** Raw text, as a person would read it. */
export function readable(raw: string): string {
  return Buffer.from(raw, "latin1").toString();
}

export async function storeRawText(repository: Repository, change: Change, raw: string): Promise<Change> {
  return { ...change, blob: await writeObject(repository, "blob", Buffer.from(raw, "latin1")) };
}

/** Cuts `changes`, which are made against the commit `from`, into their smallest parts. */
export async function fileHunksOf(repository: Repository, from: string, changes: Change[]): Promise<FileHunk[]> {
  const undone = await changesBetween(repository, await treeWith(repository, from, changes), from);
  const parts = changes.map(async (change): Promise<FileHunk[]> => {
    const old = undone.find(({ path }) => path === change.path);
    if (!old) return [];
    if (!old.blob || !change.blob || old.mode !== change.mode || !change.mode.startsWith("100")) return [{ change }];
    const [before = "", after = ""] = await Promise.all(
      [old.blob, change.blob].map(async (blob) => (await readObject(repository, blob)).body.toString("latin1")),
    );
    if (before.includes("\0") || after.includes("\0")) return [{ change }];
    return hunksBetween(before, after).map((hunk) => ({ change, hunk }));
  });
  return (await Promise.all(parts)).flat();
}

/** The changes that make just these parts, which were cut against `from`. */
export function changesOfHunks(repository: Repository, from: string, parts: FileHunk[]): Promise<Change[]> {
  const changes = groupBy(parts, ({ change }) => change.path).map(async (own) => {
    const [{ change }] = own as [FileHunk];
    const hunks = own.flatMap(({ hunk }) => hunk ?? []);
    if (hunks.length < own.length) return change;
    return storeRawText(repository, change, applyHunks((await rawText(repository, from, change.path)) ?? "", hunks));
  });
  return Promise.all(changes);
}

/** Where a part is in the changed file, as `path:line`. `all` are the parts of the whole change. */
export function placeOf({ change, hunk }: FileHunk, all: FileHunk[]): string {
  if (!hunk) return change.path;
  const above = all.flatMap((one) =>
    one.change.path === change.path && one.hunk && one.hunk.start < hunk.start ? [one.hunk] : [],
  );
  const shift = above.reduce((sum, { added, removed }) => sum + added.length - removed.length, 0);
  return `${change.path}:${hunk.start + shift + 1}`;
}
