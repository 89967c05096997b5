import { PULL_REQUEST_MARKER } from "../../runs/report/pull-request/text.ts";
import type { GitHubTarget } from "./target.ts";

/** An open pull request, as GitHub lists it. */
export type Pull = Awaited<ReturnType<typeof openPulls>>[number];

/** The repository's open pull requests, oldest first. */
export async function openPulls({ api, repository }: GitHubTarget) {
  const pulls = await api.paginate("GET /repos/{owner}/{repo}/pulls", { ...repository, state: "open", per_page: 100 });
  return pulls.toSorted((a, b) => a.number - b.number);
}

/**
 * The id of the run that opened a pull request, if mapmend opened it. One from a fork never counts, since anyone can
 * copy the branch name and the text.
 */
export function runOfPull({ head, base, body }: Pull): string | undefined {
  const run = /^mapmend[/-](\d{8}-\d{6}(?:-\d+)?)$/.exec(head.ref)?.[1];
  return run && head.repo?.id === base.repo.id && body?.includes(PULL_REQUEST_MARKER) ? run : undefined;
}
