import * as z from "zod";
import { parseJson } from "../../system/text/json.ts";
import { cutMiddle } from "../../system/text/wording.ts";
import type { Pull } from "../github/own-pulls.ts";
import { visibleText } from "../github/take-issues.ts";
import type { GitHubTarget } from "../github/target.ts";
import { writersAmong } from "./writers.ts";

/** State hidden in each of mapmend's comments. With it, any machine can tend the pull request. */
const memoSchema = z.object({
  event: z.enum(["pushed", "failed", "answered", "gave-up"]),
  handled: z.array(z.string()).default([]),
  /** mapmend gave up, and was not allowed to say so with a label. */
  isUnlabelled: z.boolean().optional(),
});

/** What one of mapmend's comments records: what happened, and the ids of the requests that it dealt with. */
export type Memo = z.infer<typeof memoSchema>;

/**
 * A comment by someone with write access. `isDemand`: it belongs to a review that requests changes. Any other comment
 * may turn out to ask for nothing.
 */
export type ReviewerRequest = {
  id: string;
  author: string;
  text: string;
  path?: string;
  line?: number;
  isDemand: boolean;
};

/** What a pull request's comments and reviews mean for `tend`. */
export type Conversation = {
  /** The requests that no agent has dealt with yet. */
  requests: ReviewerRequest[];
  /** Repair attempts since the pull request was opened, or since a person last handed it back. */
  attempts: number;
  isApproved: boolean;
  /** Whether GitHub confirmed that those who approved have write access. */
  knowsWriters: boolean;
  /** mapmend gave up without a label, and nobody has answered with `/retry` since. */
  awaitsRetry: boolean;
};

type Author = { login: string; type?: string } | null;

const MEMO = /<!-- mapmend (\{.*\}) -->\s*$/;
const APPROVE = /^\s*\/approve(?: +([\da-f]{7,64}))?\s*$/;
const RETRY = /^\s*\/retry\s*$/;

export async function readConversation(github: GitHubTarget, pull: Pull): Promise<Conversation> {
  const { api, repository } = github;
  const ofPull = { ...repository, pull_number: pull.number, per_page: 100 };
  const [comments, reviews, lineComments] = await Promise.all([
    api.paginate("GET /repos/{owner}/{repo}/issues/{issue_number}/comments", {
      ...repository,
      issue_number: pull.number,
      per_page: 100,
    }),
    api.paginate("GET /repos/{owner}/{repo}/pulls/{pull_number}/reviews", ofPull),
    api.paginate("GET /repos/{owner}/{repo}/pulls/{pull_number}/comments", ofPull),
  ]);
  const writers = await writersAmong(github, [...comments, ...reviews, ...lineComments]);
  const isWriter = ({ user }: { user: Author }): boolean => writers.logins.has(user?.login ?? "");
  const isWriterOrAuthor = (one: { user: Author }): boolean => isWriter(one) || one.user?.login === pull.user?.login;

  const memos = comments.flatMap((comment, index) => {
    const memo = memoSchema.safeParse(parseJson(MEMO.exec(comment.body ?? "")?.[1] ?? "")).data;
    return memo && isWriterOrAuthor(comment) ? [{ ...memo, at: comment.created_at, index }] : [];
  });
  const decisive = reviews.filter(
    (review) => isWriter(review) && /^(APPROVED|CHANGES_REQUESTED|DISMISSED)$/.test(review.state),
  );
  const latestReviews = [...new Map(decisive.map((review) => [review.user?.login, review])).values()];
  const blockingReviews = latestReviews.filter(({ state }) => state === "CHANGES_REQUESTED");
  const lastPush = memos.findLast(({ event }) => event === "pushed")?.at ?? "";
  // An approval counts only for the current head, and only if it came after mapmend's last push.
  const approvals = latestReviews.filter(
    ({ state, commit_id, submitted_at = "" }) =>
      state === "APPROVED" && (commit_id ?? pull.head.sha) === pull.head.sha && submitted_at >= lastPush,
  );
  // An author cannot approve by a review. Their word must be for this commit, which a plain comment has to name.
  const authorsApprovals = [...comments, ...reviews].filter((one) => {
    const [command, named] = APPROVE.exec(one.body ?? "") ?? [];
    const isForHead = named ? pull.head.sha.startsWith(named) : "commit_id" in one && one.commit_id === pull.head.sha;
    return command && isForHead && isWriter(one) && one.user?.login === pull.user?.login;
  });
  const isWithdrawn = (user: Author, at = ""): boolean =>
    latestReviews.some(
      (review) =>
        review.state !== "CHANGES_REQUESTED" && review.user?.login === user?.login && (review.submitted_at ?? "") >= at,
    );

  const messages = [
    ...reviews
      .filter((review) => blockingReviews.includes(review) || review.state === "COMMENTED")
      .map((review) => ({
        ...review,
        id: `review ${review.id}`,
        created_at: review.submitted_at,
        isDemand: blockingReviews.includes(review),
      })),
    ...lineComments.map((lineComment) => ({
      ...lineComment,
      id: `remark ${lineComment.id}`,
      isDemand: blockingReviews.some(({ id }) => id === lineComment.pull_request_review_id),
    })),
    ...comments.map((comment) => ({ ...comment, id: `comment ${comment.id}`, isDemand: false })),
  ];
  const requests = messages
    .filter(
      (one) => isWriter(one) && one.body?.trim() && !MEMO.test(one.body) && !isWithdrawn(one.user, one.created_at),
    )
    .filter(({ body }) => !APPROVE.test(body ?? "") && !RETRY.test(body ?? ""))
    .filter(({ id }) => !memos.some(({ handled }) => handled.includes(id)))
    .map(({ id, user, body, isDemand, ...place }) => ({
      ...{ id, author: user?.login ?? "", text: cutMiddle(visibleText(body ?? ""), 8000), isDemand },
      ...("path" in place ? { path: place.path, line: place.line ?? undefined } : {}),
    }));
  const sinceHandedBack = memos.slice(memos.findLastIndex(({ event }) => event === "gave-up") + 1);
  const lastMemo = memos.at(-1);
  const lastRetry = comments.findLastIndex((one) => isWriterOrAuthor(one) && RETRY.test(one.body ?? ""));
  return {
    requests,
    knowsWriters: writers.isCertain,
    awaitsRetry: lastMemo?.isUnlabelled === true && lastRetry < lastMemo.index,
    attempts: sinceHandedBack.filter(({ event }) => event !== "answered").length,
    isApproved: approvals.length + authorsApprovals.length > 0 && blockingReviews.length === 0,
  };
}

/** Posts a comment with a hidden memo. The caller must already have masked and escaped `text`. */
export async function postComment(
  { api, repository }: GitHubTarget,
  pull: Pull,
  text: string,
  memo: Memo,
): Promise<void> {
  await api.request("POST /repos/{owner}/{repo}/issues/{issue_number}/comments", {
    ...repository,
    issue_number: pull.number,
    body: `${text}\n\n<!-- mapmend ${JSON.stringify(memo)} -->`,
    request: { retries: 0 },
  });
}
