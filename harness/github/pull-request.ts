import type { GitHub } from "./client.ts";
import type { GitHubRepository } from "./forge.ts";

export type Proposal = { head: string; base: string | undefined; title: string; body: string };

export type PullRequest = { number: number; url: string };

/** Opens a draft pull request for a branch, or brings the open one up to date. */
export async function openOrUpdate(
  github: GitHub,
  { owner, repo }: GitHubRepository,
  { head, base, title, body }: Proposal,
): Promise<PullRequest> {
  const findOpen = async (): Promise<number | undefined> => {
    const open = await github.paginate("GET /repos/{owner}/{repo}/pulls", {
      owner,
      repo,
      state: "open",
      head: `${owner}:${head}`,
      per_page: 100,
    });
    return open.find((pull) => pull.head.ref === head)?.number;
  };
  const update = async (number: number): Promise<PullRequest> => {
    const { data } = await github.request("PATCH /repos/{owner}/{repo}/pulls/{pull_number}", {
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

  const target = base ?? (await github.request("GET /repos/{owner}/{repo}", { owner, repo })).data.default_branch;
  // A request that failed may have taken effect, so it is never sent again blindly.
  const create = async (draft: boolean): Promise<PullRequest> => {
    const { data } = await github.request("POST /repos/{owner}/{repo}/pulls", {
      owner,
      repo,
      head,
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
    const made = await findOpen().catch(() => undefined);
    if (made === undefined) throw error;
    return update(made);
  });
}
