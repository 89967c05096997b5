import { randomUUID } from "node:crypto";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { git, gitList, type Repository, tryGit } from "./git.ts";

export type Author = { name: string; email: string; date?: string };

export type GitCommit = { sha: string; tree: string; parents: string[]; author: Author; message: string };

/** One path's new state. A deleted path has the mode 000000. */
export type Change = { path: string; status: string; mode: string; blob: string };

export const MAPMEND_AUTHOR: Author = { name: "mapmend", email: "mapmend@localhost" };

/** The commits that `to` has and `from` lacks, oldest first. */
export async function commitsBetween(repository: Repository, from: string, to: string): Promise<GitCommit[]> {
  const format = "--format=%H%n%T%n%P%n%an%n%ae%n%aI%n%B";
  const records = await gitList(repository, ["log", "-z", "--reverse", "--topo-order", format, `${from}..${to}`, "--"]);
  return records.map((record) => {
    const [sha = "", tree = "", parents = "", name = "", email = "", date, ...message] = record.split("\n");
    const author = { name: name || MAPMEND_AUTHOR.name, email, date };
    return { sha, tree, parents: parents.split(" ").filter(Boolean), author, message: message.join("\n").trim() };
  });
}

export async function changesBetween(repository: Repository, from: string, to: string): Promise<Change[]> {
  if (from === to) return [];
  const fields = await gitList(repository, ["diff-tree", "-r", "-z", "--no-renames", from, to]);
  return fields.flatMap((field, index) => {
    const [, mode = "", , blob = "", status = ""] = field.split(" ");
    return index % 2 === 0 ? [{ path: fields[index + 1] ?? "", status, mode, blob }] : [];
  });
}

export function patchBetween(repository: Repository, from: string, to: string): Promise<string> {
  return git(repository, ["diff-tree", "-p", "-M", "--no-color", "--no-ext-diff", "--no-textconv", from, to]);
}

export function treeOf(repository: Repository, commit: string): Promise<string> {
  return git(repository, ["rev-parse", `${commit}^{tree}`]);
}

export function dateOf(repository: Repository, commit: string): Promise<string> {
  return git(repository, ["log", "-1", "--format=%cI", commit, "--"]);
}

export async function isAncestor(repository: Repository, ancestor: string, commit: string): Promise<boolean> {
  return (await tryGit(repository, ["merge-base", "--is-ancestor", ancestor, commit])) !== undefined;
}

/** The author is the committer too, so with a date given, the same input gives the same commit. */
export function makeCommit(
  repository: Repository,
  {
    tree,
    parent,
    message,
    author = MAPMEND_AUTHOR,
  }: { tree: string; parent: string; message: string; author?: Author },
): Promise<string> {
  const env = Object.fromEntries(
    ["AUTHOR", "COMMITTER"].flatMap((role) =>
      Object.entries(author).flatMap(([field, value]) =>
        value === undefined ? [] : [[`GIT_${role}_${field.toUpperCase()}`, value]],
      ),
    ),
  );
  return git(repository, ["commit-tree", tree, "-p", parent], { input: `${message}\n`, env });
}

/** The tree of `commit` with `changes` made to it. */
export function treeWith(repository: Repository, commit: string, changes: Change[]): Promise<string> {
  return withIndex(repository, async (indexed) => {
    // Deletions go first, since a file may take a folder's place.
    const ordered = changes.toSorted((a, b) => Number(b.status === "D") - Number(a.status === "D"));
    const input = ordered.map(({ mode, blob, path }) => `${mode} ${blob}\t${path}\0`).join("");
    await git(indexed, ["read-tree", commit]);
    await git(indexed, ["update-index", "-z", "--index-info"], { input });
    return git(indexed, ["write-tree"]);
  });
}

/** Stores texts as files, in one call however many there are. */
export async function storeFiles(repository: Repository, files: Map<string, string>): Promise<Change[]> {
  const entries = [...files];
  const blobs = entries.map(
    ([, text], index) => `blob\nmark :${index + 1}\ndata ${Buffer.byteLength(text)}\n${text}\n`,
  );
  const questions = entries.map((_, index) => `get-mark :${index + 1}\n`);
  const ids = (await git(repository, ["fast-import", "--quiet"], { input: [...blobs, ...questions].join("") })).split(
    "\n",
  );
  return entries.map(([path], index) => ({ path, status: "M", mode: "100644", blob: ids[index] ?? "" }));
}

export async function withIndex<T>(repository: Repository, work: (indexed: Repository) => Promise<T>): Promise<T> {
  const file = join(tmpdir(), `mapmend-index-${randomUUID()}`);
  try {
    return await work({ ...repository, env: { ...repository.env, GIT_INDEX_FILE: file } });
  } finally {
    await rm(file, { force: true });
  }
}

export async function commitWith(
  repository: Repository,
  parent: string,
  changes: Change[],
  message: string,
): Promise<string> {
  return makeCommit(repository, { tree: await treeWith(repository, parent, changes), parent, message });
}

/** The changed lines from `from` to `to`, binary files too: `overall`, or those of `each` commit in turn. */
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
