import * as z from "zod";
import { type Change, changesBetween, treeWith } from "../system/git/changes.ts";
import type { GitCommit } from "../system/git/commits.ts";
import { lineOfCommits, makeCommit, readCommit } from "../system/git/commits.ts";
import type { Repository } from "../system/git/git.ts";
import { messagesBetween } from "../system/git/history.ts";
import { firstLine } from "../system/text/wording.ts";
import type { CommitKind } from "./path-kinds.ts";

export const commitSchema = z.object({
  sha: z.string().regex(/^[\da-f]{40,64}$/),
  subject: z.string(),
  kind: z.enum(["implementation", "non-implementation"]),
});

/** One commit of an agent's work, after it has been split by kind. */
export type Commit = z.infer<typeof commitSchema>;

export const UNCOMMITTED_EDITS_SUBJECT = "Save the edits that the agent left uncommitted";

export const FORMAT_SUBJECT = "Format the changes";
export const ENCODING_SUBJECT = "Keep the tutorial's encoding and line ends";
export const UNMARK_SUBJECT = "Remove the mark of a known failure that is fixed";
const SPLIT_OFF = "Tests and docs for: ";

/** Whether an agent wrote this subject. The others are on commits that mapmend added to its work. */
export function isAgentsSubject(subject: string): boolean {
  const own = [UNCOMMITTED_EDITS_SUBJECT, FORMAT_SUBJECT, ENCODING_SUBJECT, UNMARK_SUBJECT];
  return subject !== "" && !own.includes(subject) && !subject.startsWith(SPLIT_OFF);
}

const CHORE =
  /^(build|chore|refactor|style|wip|fixup|squash)\b|^(\w+: )?(re-?(generate|build|format)|tidy|clean ?up|format|(git)?ignore)\b|\.gitignore/i;

/**
 * The commit whose subject best names the work: the agent's first that is not a chore. If the work changes the program,
 * only commits that do so count.
 */
export function mainCommitOf(commits: Commit[]): Commit | undefined {
  const isFix = commits.some(({ kind }) => kind === "implementation");
  const written = commits.filter(
    ({ kind, subject }) => (kind === "implementation") === isFix && isAgentsSubject(subject),
  );
  return written.find(({ subject }) => !isChore(subject)) ?? written[0];
}

export function isChore(subject: string): boolean {
  return CHORE.test(subject);
}

const KINDS: CommitKind[] = ["non-implementation", "implementation"];

/** Rewrites an agent's work as one line of commits from `start`, none empty and each of one kind. */
export async function splitCommits(
  repository: Repository,
  start: string,
  tip: string,
  kindOf: (path: string) => CommitKind,
): Promise<Commit[]> {
  // Commits that cancel each other out count as no work.
  if ((await changesBetween(repository, start, tip)).length === 0) return [];
  const history = await trustedCommits(repository, start, tip);

  const commits: Commit[] = [];
  let parent = start;
  for (const { sha, parents, author, message } of history) {
    const changes = await changesBetween(repository, parent, sha);
    for (const kind of KINDS) {
      const own = changes.filter(({ path }) => kindOf(path) === kind);
      if (own.length === 0) continue;
      const isWhole = own.length === changes.length;
      const text = isWhole || kind === "implementation" ? message : SPLIT_OFF + firstLine(message);
      const isKept = isWhole && parents.join() === parent;
      parent = isKept
        ? sha
        : await makeCommit(repository, {
            tree: await treeWith(repository, parent, own),
            parent,
            message: text,
            author,
          });
      commits.push({ sha: parent, subject: firstLine(text), kind });
    }
  }
  return commits;
}

/** The work as one commit, with all the agent's commit messages joined and those of chores last. */
async function asOneCommit(repository: Repository, start: string, tip: string): Promise<GitCommit> {
  const commit = await readCommit(repository, tip);
  const written = (await messagesBetween(repository, start, tip)).filter((message) =>
    isAgentsSubject(firstLine(message)),
  );
  const ordered = written.toSorted((a, b) => Number(isChore(firstLine(a))) - Number(isChore(firstLine(b))));
  return { ...commit, message: ordered.join("\n\n") || commit.message };
}

/**
 * The work's commits in order. After a merge or a rewrite of history only the end state is reliable, so it becomes one
 * commit.
 */
async function trustedCommits(repository: Repository, start: string, tip: string): Promise<GitCommit[]> {
  return (await lineOfCommits(repository, start, tip)) ?? [await asOneCommit(repository, start, tip)];
}

/** Rewrites each commit from `start` to `tip` with `changes` applied to it. Returns the new tip. */
export async function withEachCommit(
  repository: Repository,
  start: string,
  tip: string,
  changes: Change[],
): Promise<string> {
  const line = await trustedCommits(repository, start, tip);
  let parent = start;
  for (const { sha, message, author } of line)
    parent = await makeCommit(repository, { tree: await treeWith(repository, sha, changes), parent, message, author });
  return parent;
}
