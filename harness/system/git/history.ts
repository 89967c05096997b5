import { git, gitList, type Repository, tryGit } from "./git.ts";

/** A commit in the log. `reverts` are the ids, perhaps shortened, that its message says it reverts. */
export type HistoryEntry = { sha: string; message: string; reverts: string[] };

const MOST_SEARCHED = 2000;

/**
 * The commits up to `tip` that mapmend made, however they were merged, and all that revert any commit. Newest first.
 */
export async function mapmendHistory(repository: Repository, tip: string): Promise<HistoryEntry[]> {
  const entries = await gitList(repository, [
    "log",
    "-z",
    "--format=%H %B",
    "--grep=Mapmend-Run: ",
    "--grep=This reverts commit ",
    tip,
    "--",
  ]);
  return entries.map((entry) => ({
    sha: entry.slice(0, entry.indexOf(" ")),
    message: entry.slice(entry.indexOf(" ") + 1),
    reverts: [...entry.matchAll(/This reverts commit ([\da-f]{7,})/g)].map(([, sha = ""]) => sha),
  }));
}

export function isReverted(sha: string, history: HistoryEntry[]): boolean {
  return history.some(
    (later) => later.reverts.some((start) => sha.startsWith(start)) && !isReverted(later.sha, history),
  );
}

/** Returns a function that finds the first commit in `from..tip` that set a path to a given blob. */
export async function contentFinder(
  repository: Repository,
  from: string,
  tip: string,
): Promise<(path: string, blob: string | undefined) => string | undefined> {
  const log = ["log", "-z", "--format=%H", "--raw", "--no-abbrev", "--no-renames", `--max-count=${MOST_SEARCHED}`];
  const fields = await gitList(repository, [...log, `${from}..${tip}`, "--"]);
  const commits = new Map<string, string>();
  for (let at = 0, commit = ""; at < fields.length; at++) {
    const field = fields[at]?.trim() ?? "";
    if (field.startsWith(":")) commits.set(`${field.split(" ")[3]} ${fields[++at]}`, commit);
    else commit = field;
  }
  return (path, blob) => commits.get(`${blob} ${path}`);
}

/** The subjects of the commits after `from` up to `to` that touch any of `paths`, newest first. */
export function subjectsTouching(repository: Repository, from: string, to: string, paths: string[]): Promise<string[]> {
  const log = ["log", "-z", "--format=%s", "--max-count=20", `${from}..${to}`];
  return gitList(repository, [...log, "--", ...paths.map((path) => `:(literal)${path}`)]);
}

export async function isAncestor(repository: Repository, commit: string, tip: string): Promise<boolean> {
  return (await tryGit(repository, ["merge-base", "--is-ancestor", "--end-of-options", commit, tip])) !== undefined;
}

/** The subjects of the latest commits up to `tip`, but for merges and mapmend's own. */
export function recentSubjects(repository: Repository, tip: string, amount: number): Promise<string[]> {
  const filters = ["--no-merges", "--invert-grep", "--grep=^Mapmend-", `--max-count=${amount}`];
  return gitList(repository, ["log", "-z", "--format=%s", ...filters, tip, "--"]);
}

/** How many commits `to` has that `from` lacks. */
export async function countCommits(repository: Repository, from: string, to: string): Promise<number> {
  return Number(await git(repository, ["rev-list", "--count", `${from}..${to}`, "--"]));
}

/** Whether any of `paths` may ever have held `text`, up to `tip`. Where history is incomplete, they may. */
export async function mayHaveHeld(
  repository: Repository,
  tip: string,
  text: string,
  paths: string[],
): Promise<boolean> {
  const pathspecs = paths.map((path) => `:(literal)${path}`);
  if ((await git(repository, ["rev-parse", "--is-shallow-repository"])) === "true") return true;
  return (
    (await tryGit(repository, ["log", "--format=%H", "--max-count=1", `-S${text}`, tip, "--", ...pathspecs])) !== ""
  );
}

/** The messages of the latest commits that `to` has and `from` lacks, but for merges. Oldest first. */
export async function messagesBetween(repository: Repository, from: string, to: string): Promise<string[]> {
  const log = ["log", "-z", "--format=%B", "--no-merges", "--max-count=20", "--reverse", `${from}..${to}`, "--"];
  return (await gitList(repository, log)).map((message) => message.trim());
}
