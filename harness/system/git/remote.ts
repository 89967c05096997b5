import { git, type Repository, tryGit } from "./git.ts";

/** A git remote. `url` is as configured. `pushUrl` is where a push really goes, after any rewriting. */
export type Remote = { name: string; url: string; pushUrl: string };

export async function remoteNamed(checkout: Repository, name: string): Promise<Remote | undefined> {
  const url = await tryGit(checkout, ["config", `remote.${name}.url`]);
  return url ? { name, url, pushUrl: await git(checkout, ["remote", "get-url", "--push", name]) } : undefined;
}

export async function remoteTip(
  checkout: Repository,
  { pushUrl }: Remote,
  branch: string,
): Promise<string | undefined> {
  const lines = (await git(checkout, ["ls-remote", "--", pushUrl, `refs/heads/${branch}`])).split("\n");
  return lines.find((line) => line.endsWith(`\trefs/heads/${branch}`))?.split("\t")[0];
}

/** Pushes only if the branch is still at `expected`. It pushes by URL so that the checkout gains no tracking ref. */
export async function pushWithLease(
  checkout: Repository,
  { pushUrl }: Remote,
  commit: string,
  branch: string,
  expected = "",
): Promise<void> {
  const ref = `refs/heads/${branch}`;
  await git(checkout, [
    "push",
    "--quiet",
    "--no-follow-tags",
    `--force-with-lease=${ref}:${expected}`,
    "--",
    pushUrl,
    `${commit}:${ref}`,
  ]);
}

export async function defaultBranchOf(checkout: Repository, { pushUrl }: Remote): Promise<string | undefined> {
  return /^ref: refs\/heads\/(.+)\tHEAD$/m.exec(
    await git(checkout, ["ls-remote", "--symref", "--", pushUrl, "HEAD"]),
  )?.[1];
}

/** Fetches a branch into `ref` and no other, and returns its tip. */
export async function fetchBranch(
  checkout: Repository,
  { pushUrl }: Remote,
  branch: string,
  ref: string,
): Promise<string> {
  const flags = ["--quiet", "--no-tags", "--no-write-fetch-head", "--no-recurse-submodules"];
  await git(checkout, ["fetch", ...flags, "--", pushUrl, `+refs/heads/${branch}:${ref}`]);
  return git(checkout, ["rev-parse", ref]);
}

/** The tip of each of the remote's branches, by name. */
export async function remoteBranches(checkout: Repository, { pushUrl }: Remote): Promise<Map<string, string>> {
  const listed = await git(checkout, ["ls-remote", "--heads", "--", pushUrl]);
  return new Map(
    [...listed.matchAll(/^(\w+)\trefs\/heads\/(.+)$/gm)].map(([, commit = "", name = ""]) => [name, commit]),
  );
}
