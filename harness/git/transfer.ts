import { git, gitBytes, type Repository, WITHOUT_USER_CONFIG } from "./git.ts";

/** A bare clone that borrows the source's objects, and has no way to write to it. */
export async function cloneBare(source: string, path: string): Promise<Repository> {
  const env = WITHOUT_USER_CONFIG;
  // Without the user's config here, git would not know which other owners' repositories they trust.
  await git({ path: "/" }, ["clone", "--quiet", "--bare", "--shared", "--template=", "--origin=origin", source, path]);
  const clone = { path, env: { ...env, GIT_DIR: path } };
  await git(clone, ["config", "--remove-section", "remote.origin"]);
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

/** `--strict` refuses malformed objects, such as a tree that holds `.git` or `..`. */
export async function unpackCommits(repository: Repository, pack: string): Promise<void> {
  await git(repository, ["unpack-objects", "-q", "--strict"], { input: Buffer.from(pack, "base64") });
}

export async function setRef(repository: Repository, ref: string, commit: string): Promise<void> {
  await git(repository, ["update-ref", ref, commit]);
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
  await git(repository, ["update-ref", "--stdin"], { input: lines.join("") });
}
