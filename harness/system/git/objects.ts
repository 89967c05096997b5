import { createHash, randomBytes } from "node:crypto";
import { existsSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { deflateSync } from "node:zlib";
import { git, type Repository } from "./git.ts";
import { type GitObject, ObjectReader } from "./object-reader.ts";

/** A file or folder in a git tree. `name` is raw bytes read as Latin-1, since git's names need not be UTF-8. */
export type TreeEntry = { mode: string; name: string; id: string };

export const FOLDER_MODE = "40000";

type RepositoryCache = { reader: ObjectReader; layout?: Promise<string[]>; trees: Map<string, TreeEntry[]> };

const MOST_TREES = 500;

const caches = new WeakMap<Repository, RepositoryCache>();

function cacheOf(repository: Repository): RepositoryCache {
  const cache = caches.get(repository) ?? { reader: new ObjectReader(repository), trees: new Map() };
  caches.set(repository, cache);
  return cache;
}

export function findObject(repository: Repository, name: string): Promise<GitObject | undefined> {
  return cacheOf(repository).reader.read(name);
}

export async function readObject(repository: Repository, name: string): Promise<GitObject> {
  const object = await findObject(repository, name);
  if (!object) throw new Error(`The git object ${name} is missing.`);
  return object;
}

function layoutOf(repository: Repository): Promise<string[]> {
  const cache = cacheOf(repository);
  cache.layout ??= git(repository, ["rev-parse", "--show-object-format", "--git-path", "objects"]).then((text) =>
    text.split("\n"),
  );
  return cache.layout;
}

export async function objectFormat(repository: Repository): Promise<string> {
  return (await layoutOf(repository))[0] ?? "sha1";
}

export async function objectFolder(repository: Repository): Promise<string> {
  return resolve(repository.path, (await layoutOf(repository))[1] ?? "");
}

/** The bytes that git stores for an object, and its id. */
export function hashObject(format: string, type: string, body: Buffer): { id: string; bytes: Buffer } {
  const bytes = Buffer.concat([Buffer.from(`${type} ${body.length}\0`), body]);
  return { id: createHash(format).update(bytes).digest("hex"), bytes };
}

/** Writes a loose object without starting git: an integration makes thousands. Only for mapmend's own repositories. */
export async function writeObject(repository: Repository, type: string, body: Buffer): Promise<string> {
  const [format = "sha1", objects = ""] = await layoutOf(repository);
  const { id, bytes } = hashObject(format, type, body);
  const folder = resolve(repository.path, objects, id.slice(0, 2));
  if (existsSync(join(folder, id.slice(2)))) return id;
  const temporary = join(folder, `tmp_obj_${randomBytes(6).toString("hex")}`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(temporary, deflateSync(bytes, { level: 1 }), { mode: 0o444 });
  renameSync(temporary, join(folder, id.slice(2)));
  return id;
}

/** The top-level entries of `name`, which is a tree or a commit. */
export async function readTreeEntries(repository: Repository, name: string | undefined): Promise<TreeEntry[]> {
  if (name === undefined) return [];
  const { trees } = cacheOf(repository);
  const entries = trees.get(name) ?? parseTree(await readObject(repository, `${name}^{tree}`));
  // Every task reads the same few trees, so recent ones are cached. Only ids are safe keys: a ref can move.
  trees.delete(name);
  if (/^[\da-f]{40,}$/.test(name)) trees.set(name, entries);
  for (const oldest of trees.keys()) if (trees.size <= MOST_TREES || !trees.delete(oldest)) break;
  return entries;
}

function parseTree({ id, body }: GitObject): TreeEntry[] {
  const entries: TreeEntry[] = [];
  for (let at = 0; at < body.length; ) {
    const space = body.indexOf(0x20, at);
    const nameEnd = body.indexOf(0, space);
    const end = nameEnd + 1 + id.length / 2;
    entries.push({
      mode: body.toString("latin1", at, space),
      name: body.toString("latin1", space + 1, nameEnd),
      id: body.toString("hex", nameEnd + 1, end),
    });
    at = end;
  }
  return entries;
}

export function writeTree(repository: Repository, entries: TreeEntry[]): Promise<string> {
  // Git sorts a folder as if its name ended in a slash.
  const keyOf = ({ mode, name }: TreeEntry): string => (mode === FOLDER_MODE ? `${name}/` : name);
  const sorted = entries.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
  const parts = sorted.flatMap(({ mode, name, id }) => [
    Buffer.from(`${mode} ${name}\0`, "latin1"),
    Buffer.from(id, "hex"),
  ]);
  return writeObject(repository, "tree", Buffer.concat(parts));
}
