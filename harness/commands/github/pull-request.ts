import type { Pull } from "./own-pulls.ts";
import type { GitHubTarget } from "./target.ts";

/** The content of a pull request. Without a `base`, it targets the default branch. */
export type Proposal = { head: string; base: string | undefined; title: string; body: string };

/** A pull request that was opened or updated. */
export type PullRequest = { number: number; url: string };

/** Opens a draft pull request for a branch, or brings the open one up to date. */
export async function openOrUpdate(
  { api, repository: { owner, repo }, fork }: GitHubTarget,
  { head, base, title, body }: Proposal,
): Promise<PullRequest> {
  const findOpen = async (): Promise<number | undefined> => {
    const open = await api.paginate("GET /repos/{owner}/{repo}/pulls", {
      owner,
      repo,
      state: "open",
      head: `${fork?.owner ?? owner}:${head}`,
      per_page: 100,
    });
    return open.find((pull) => pull.head.ref === head)?.number;
  };
  const update = async (number: number): Promise<PullRequest> => {
    const { data } = await api.request("PATCH /repos/{owner}/{repo}/pulls/{pull_number}", {
      owner,
      repo,
      pull_number: number,
      title,
      body,
    });
    return { number, url: data.html_url };
  };
  const existing = await findOpen();
  if (existing !== undefined) return update(existing);

  const target = base ?? (await api.request("GET /repos/{owner}/{repo}", { owner, repo })).data.default_branch;
  // A request that failed may still have opened the pull request, so look for one instead of retrying.
  const create = async (draft: boolean): Promise<PullRequest> => {
    const { data } = await api.request("POST /repos/{owner}/{repo}/pulls", {
      owner,
      repo,
      head: fork ? `${fork.owner}:${head}` : head,
      base: target,
      title,
      body,
      draft,
      request: { retries: 0 },
    });
    return { number: data.number, url: data.html_url };
  };
  return create(true).catch(async (error: Error) => {
    if (/draft pull requests are not supported/i.test(error.message)) return create(false);
    // If the lookup fails too, the first error is the one to report.
    const made = await findOpen().catch(() => undefined);
    if (made === undefined) throw error;
    return update(made);
  });
}

/** Marks a draft as ready for review, which GitHub offers only through GraphQL. */
export async function markReady({ api }: GitHubTarget, { node_id: id }: Pull): Promise<void> {
  await api.graphql(
    "mutation ($id: ID!) { markPullRequestReadyForReview(input: { pullRequestId: $id }) { pullRequest { isDraft } } }",
    { id },
  );
}
