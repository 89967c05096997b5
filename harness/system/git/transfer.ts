import { existsSync } from "node:fs";
import { copyFile, mkdir, rm, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { messageOf } from "../errors.ts";
import { git, gitBytes, type Repository, tryGit, WITHOUT_USER_CONFIG } from "./git.ts";
import { objectFormat } from "./objects.ts";

export function bareAt(path: string): Repository {
  return { path, env: { ...WITHOUT_USER_CONFIG, GIT_DIR: path } };
}

/** A bare clone that borrows the source's objects, and has no way to write to it. */
export async function cloneBare(source: string, path: string): Promise<Repository> {
  // The source is read with the user's config, because `safe.directory` there may be what lets git open it.
  const shallow = await tryGit({ path: source }, ["rev-parse", "--git-path", "shallow"]);
  if (shallow && existsSync(resolve(source, shallow)))
    return cloneShallow({ path: source }, resolve(source, shallow), path);
  await git({ path: "/" }, ["clone", "--quiet", "--bare", "--shared", "--template=", "--origin=origin", source, path]);
  const clone = bareAt(path);
  await git(clone, ["config", "--remove-section", "remote.origin"]);
  return clone;
}

/** `git clone` copies a shallow source instead of borrowing from it, and dies if the source is also partial. */
async function cloneShallow(source: Repository, shallowFile: string, path: string): Promise<Repository> {
  const [format, refs, head] = await Promise.all([
    objectFormat(source),
    git(source, ["for-each-ref", "--format=%(objectname) %(refname)", "refs/heads", "refs/tags"]),
    tryGit(source, ["rev-parse", "--verify", "--quiet", "HEAD"]),
  ]);
  const clone = bareAt(path);
  await git({ ...clone, path: "/" }, ["init", "--quiet", "--bare", "--template=", `--object-format=${format}`, path]);
  await borrowObjects(clone, source);
  await copyFile(shallowFile, join(path, "shallow"));
  if (refs) await writeFile(join(path, "packed-refs"), `${refs}\n`);
  if (head) await writeFile(join(path, "HEAD"), `${head}\n`);
  return clone;
}

/** The folders in which a repository's objects lie, borrowed ones included. */
export async function objectFolders(bare: Repository): Promise<string[]> {
  const lines = (await git(bare, ["count-objects", "-v"])).split("\n");
  const borrowed = lines.flatMap((line) => /^alternate: (.*)$/.exec(line)?.[1] ?? []);
  return [`${bare.path}/objects`, ...borrowed.map((path) => (path.startsWith('"') ? JSON.parse(path) : path))];
}

/** The objects that `tips` have and `known` lacks, in base64, for a message to or from a worker. */
export async function packCommits(
  repository: Repository,
  tips: string[],
  known: string,
  alsoKnown: string[] = [],
): Promise<string> {
  const input = `${[...tips, ...[known, ...alsoKnown].map((commit) => `^${commit}`)].join("\n")}\n`;
  return (await gitBytes(repository, ["pack-objects", "--revs", "--stdout", "--quiet"], { input })).toString("base64");
}

/** The size limit, in bytes, for a pack that comes back from a sandbox. */
export const LARGEST_PACK = 64 * 2 ** 20;

/**
 * Adds a base64 pack's objects to a repository. `--strict` refuses malformed objects, such as a tree that holds `.git`
 * or `..`.
 */
export async function unpackCommits(repository: Repository, pack: string, isTrusted = true): Promise<void> {
  // A small pack can expand into a huge object. GIT_ALLOC_LIMIT stops that only if git does not stream the object, so
  // the threshold for streaming is raised.
  const [settings, flags, env] = isTrusted
    ? [[], [], {}]
    : [["-c", "core.bigFileThreshold=2047m"], [`--max-input-size=${LARGEST_PACK}`], { GIT_ALLOC_LIMIT: "256m" }];
  await git(repository, [...fsyncOptions(repository), ...settings, "unpack-objects", "-q", "--strict", ...flags], {
    input: Buffer.from(pack, "base64"),
    env,
  });
}

export function setRef(repository: Repository, ref: string, commit: string): Promise<void> {
  return moveRefs(repository, [{ ref, to: commit }]);
}

export async function deleteRef(repository: Repository, ref: string): Promise<void> {
  await git(repository, ["update-ref", "-d", ref]);
}

export async function deleteRefsUnder(repository: Repository, prefix: string): Promise<void> {
  const input = await git(repository, ["for-each-ref", "--format=delete %(refname)", prefix]);
  if (input) await git(repository, ["update-ref", "--stdin"], { input: `${input}\n` });
}

/** Lets a bare clone see every object of its source, now and later. */
async function borrowObjects(clone: Repository, source: Repository): Promise<void> {
  const alternates = join(clone.path, "objects/info/alternates");
  await mkdir(dirname(alternates), { recursive: true });
  await writeFile(alternates, `${resolve(source.path, await git(source, ["rev-parse", "--git-path", "objects"]))}\n`);
}

// Writes to the user's repository must survive a power cut. mapmend's temporary ones, which have an `env`, need not.
function fsyncOptions({ env }: Repository): string[] {
  return env ? [] : ["-c", "core.fsync=committed,reference", "-c", "core.fsyncMethod=batch"];
}

export async function copyCommits(from: Repository, to: Repository, tips: string[], known: string): Promise<void> {
  await unpackCommits(to, await packCommits(from, tips, known));
}

/** Moves all of the refs or none. `from` is where a ref must be now; null says that it must not exist. */
export async function moveRefs(
  repository: Repository,
  moves: { ref: string; to: string; from?: string | null }[],
): Promise<void> {
  const lines = moves.map(({ ref, to, from }) =>
    from === null ? `create ${ref} ${to}\n` : `update ${ref} ${to}${from ? ` ${from}` : ""}\n`,
  );
  const update = (): Promise<string> =>
    git(repository, [...fsyncOptions(repository), "update-ref", "--stdin"], { input: lines.join("") });
  await update().catch(async (error: unknown) => {
    // A killed git leaves its lock file. Only the process that owns the run writes these refs, so the lock is stale.
    const lock = /Unable to create '(.*\/refs\/mapmend\/.*\.lock)': File exists/.exec(messageOf(error))?.[1];
    if (!lock) throw error;
    await rm(lock);
    await update();
  });
}
