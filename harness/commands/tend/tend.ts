import { settingsOf } from "../../project/config/roles.ts";
import { MARK_LABELS } from "../../proof/mark-labels.ts";
import { checkBudget } from "../../runs/context/check-bounds.ts";
import type { Invocation } from "../../runs/context/invocation.ts";
import { runRef } from "../../runs/store/schema.ts";
import type { Bounds } from "../../runs/tasks/run-limits.ts";
import { mergeTrees } from "../../system/git/merge.ts";
import type { Remote } from "../../system/git/remote.ts";
import { fetchBranch, pushWithLease } from "../../system/git/remote.ts";
import { plain, quoted } from "../../system/text/github-escaping.ts";
import { count, firstLine } from "../../system/text/wording.ts";
import { merge } from "../github/merge.ts";
import { ownPulls, type Pull, runOfPull } from "../github/own-pulls.ts";
import { markReady } from "../github/pull-request.ts";
import {
  type Destination,
  describeFailure,
  explainFailure,
  type GitHubTarget,
  requireGitHub,
} from "../github/target.ts";
import { readChecks } from "./checks.ts";
import { postComment, readConversation } from "./conversation.ts";
import { type PullProblems, repair } from "./repair.ts";

/** The flags of `mapmend tend`. */
export type TendOptions = Bounds & { merge?: boolean };

/** What `tend` did with one pull request. `error`: tending itself failed, for example because GitHub was down. */
export type TendResult = {
  number: number;
  url: string;
  state: "repaired" | "unrepaired" | "needs-a-person" | "waiting" | "ready" | "merged" | "error";
  detail: string;
};

/** `isOld`: an earlier `tend` has already notified people of this. */
type PullStatus = Pick<TendResult, "state" | "detail"> & { isOld?: boolean };
type PullContext = Required<Destination> & { pull: Pull; invocation: Invocation; options: TendOptions };

const HANDOVER_LABEL = "needs-a-person";
const MOST_ATTEMPTS = 3;

/** CI checks take a while to appear. If there are none after this long, the project is taken to have no CI. */
const TIME_FOR_CHECKS = 3_600_000;

/** `mapmend tend`: takes each of mapmend's open pull requests, oldest first, one step closer to being merged. */
export function tend(invocation: Invocation, options: TendOptions): Promise<TendResult[]> {
  return invocation.notifier.reportFailureOf("tend", () => tendPulls(invocation, options));
}

async function tendPulls(invocation: Invocation, options: TendOptions): Promise<TendResult[]> {
  const destination = await requireGitHub(invocation, "tend");
  await checkBudget(invocation, options, "tender");
  const pulls = await ownPulls(destination.github).catch(explainFailure("Nothing was changed."));
  const tended: TendResult[] = [];
  for (const pull of pulls) {
    const { isOld, ...status } = await tendPull({ ...destination, pull, invocation, options }).catch(
      (error: unknown): PullStatus => {
        invocation.signal.throwIfAborted();
        // The error is reported in this pull request's result, so that the others are still tended.
        return { state: "error", detail: invocation.mask(describeFailure(error)) };
      },
    );
    tended.push({ number: pull.number, url: pull.html_url, ...status });
    if (status.state !== "waiting" && (status.state !== "ready" || pull.draft) && !isOld)
      invocation.notifier.send(
        status.state === "error" ? "failure" : "pull-request",
        `#${pull.number}: ${status.detail} ${pull.html_url}`,
      );
  }
  return tended;
}

async function tendPull(context: PullContext): Promise<PullStatus> {
  const { github, remote, upstream, pull, invocation, options } = context;
  if (pull.labels.some(({ name }) => name === HANDOVER_LABEL))
    return {
      state: "needs-a-person",
      detail: `It is labelled ${HANDOVER_LABEL}. Remove that label to hand it back to mapmend.`,
      isOld: true,
    };
  const fetch = (from: Remote, branch: string, name: string): Promise<string> =>
    fetchBranch(invocation.checkout, from, branch, runRef(runOfPull(pull) ?? "", name));
  // The base is fetched anew for each pull request, since tending the previous one may have merged into it.
  const [head, base] = [
    await fetch(remote, pull.head.ref, "remote-head"),
    await fetch(upstream, pull.base.ref, "remote-base"),
  ];
  const [checks, { requests, attempts, isApproved, knowsWriters, awaitsRetry }] = await Promise.all([
    readChecks(github, pull.head.sha, invocation.logger),
    readConversation(github, pull),
  ]);
  if (awaitsRetry)
    return { state: "needs-a-person", detail: "mapmend gave up on it. Comment /retry to hand it back.", isOld: true };
  const { conflicts } = await mergeTrees(invocation.checkout, head, base);

  const problems = { head, base, baseBranch: pull.base.ref, conflicts, checks: checks.failed, requests };
  const status = describeProblems(problems) ? await attemptRepair(problems, attempts, context) : undefined;
  if (status) return status;

  if (checks.waiting.length > 0) return { state: "waiting", detail: `It waits for ${checks.waiting.join(", ")}.` };
  if (checks.count === 0 && !isApproved && Date.now() - Date.parse(pull.updated_at) < TIME_FOR_CHECKS)
    return { state: "waiting", detail: "No check has started yet." };
  if (pull.draft) await markReady(github, pull);
  // GitHub lets nobody approve their own pull request, and one that was opened with your token is your own.
  if (!isApproved && options.merge && pull.user?.type !== "Bot" && !github.fork)
    invocation.logger.info(
      `#${pull.number} was opened by ${pull.user?.login}, and GitHub lets nobody approve their own pull request. They can instead approve it with the comment: /approve ${pull.head.sha.slice(0, 12)}`,
    );
  if (isApproved && !knowsWriters)
    return {
      state: "ready",
      detail: "It is green and approved. Someone who can push to the repository must merge it.",
    };
  if (!isApproved || !options.merge)
    return {
      state: "ready",
      detail: isApproved
        ? "It is green and approved. To merge it, run `mapmend tend --merge`."
        : "It is green, and ready for review.",
    };
  const refusal = await merge(github, pull);
  return refusal
    ? { state: "waiting", detail: `GitHub would not merge it: ${refusal}` }
    : { state: "merged", detail: "It is merged." };
}

function describeProblems({ conflicts, checks, requests }: PullProblems): string {
  const parts = [
    conflicts.length > 0 && `conflicts in ${conflicts.join(", ")}`,
    checks.length > 0 && `failed checks (${checks.map(({ name }) => name).join(", ")})`,
    requests.length > 0 && count(requests.length, "request"),
  ];
  return parts.filter(Boolean).join(" and ");
}

/** Has an agent repair the pull request. Returns undefined if its new comments turn out to ask for nothing. */
async function attemptRepair(
  problems: PullProblems,
  attempts: number,
  { github, remote, pull, invocation, options }: PullContext,
): Promise<PullStatus | undefined> {
  const what = describeProblems(problems);
  if (attempts >= MOST_ATTEMPTS) return handOver(github, pull, `After ${attempts} attempts, it still has ${what}.`);
  if (settingsOf(invocation.file, "tender").agent.name === "builtin")
    return {
      state: "unrepaired",
      detail: `It has ${what}, and the builtin agent has no model. Try: mapmend tend --agent claude`,
    };

  invocation.logger.phase(`An agent is working on #${pull.number}, which has ${what}`);
  const { commit, marks = [], refusal, summary, run } = await repair(problems, invocation, options);
  const handled = problems.requests.map(({ id }) => id);
  const commentText = (lead: string): string =>
    [
      lead,
      summary && quoted(summary),
      ...marks.map(({ kind, detail }) => `- **${MARK_LABELS[kind]}:** ${plain(detail)}`),
      `This is from the run \`${run}\`.`,
    ]
      .filter(Boolean)
      .join("\n\n");
  if (commit) {
    await pushWithLease(invocation.checkout, remote, commit, pull.head.ref, problems.head);
    await postComment(
      github,
      pull,
      commentText(
        `Pushed ${commit.slice(0, 12)} for ${plain(what)}. Every test that passed before that commit still passes.`,
      ),
      { event: "pushed", handled },
    );
    return { state: "repaired", detail: `Pushed a commit for ${what}.` };
  }
  const hadOnlyComments =
    problems.conflicts.length + problems.checks.length === 0 && !problems.requests.some(({ isDemand }) => isDemand);
  if (hadOnlyComments && !refusal) {
    await postComment(github, pull, commentText("The agent read the new comments, and changed nothing."), {
      event: "answered",
      handled,
    });
    return undefined;
  }
  const why = firstLine(refusal ?? "The agent changed nothing.");
  await postComment(
    github,
    pull,
    commentText(`Attempt ${attempts + 1} of ${MOST_ATTEMPTS} to resolve ${plain(what)} was not pushed. ${plain(why)}`),
    { event: "failed", handled: [] },
  );
  return attempts + 1 >= MOST_ATTEMPTS
    ? handOver(github, pull, `After ${MOST_ATTEMPTS} attempts, it still has ${what}. ${why}`)
    : { state: "unrepaired", detail: `It still has ${what}. ${why}` };
}

async function handOver(github: GitHubTarget, pull: Pull, why: string): Promise<PullStatus> {
  const isUnlabelled = await github.api
    .request("POST /repos/{owner}/{repo}/issues/{issue_number}/labels", {
      ...github.repository,
      issue_number: pull.number,
      labels: [HANDOVER_LABEL],
    })
    .then(
      () => undefined,
      // The owner of a fork may not label even their own pull request, so the comment has to hold the state.
      (error: { status?: number }) => (github.fork && [403, 404].includes(error.status ?? 0)) || Promise.reject(error),
    );
  const wayBack = isUnlabelled ? "Comment `/retry`" : `Remove the label \`${HANDOVER_LABEL}\``;
  await postComment(github, pull, `This needs a person. ${plain(why, 1000)}\n\n${wayBack} to have mapmend try again.`, {
    event: "gave-up",
    handled: [],
    isUnlabelled,
  });
  return { state: "needs-a-person", detail: why };
}
