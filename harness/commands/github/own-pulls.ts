import { PULL_REQUEST_MARKER } from "../../runs/report/pull-request/text.ts";
import type { GitHubTarget } from "./target.ts";

/** An open pull request, as GitHub lists it. */
export type Pull = Awaited<ReturnType<typeof openPulls>>[number];

/** The repository's open pull requests, oldest first. */
export async function openPulls({ api, repository }: GitHubTarget) {
  const pulls = await api.paginate("GET /repos/{owner}/{repo}/pulls", { ...repository, state: "open", per_page: 100 });
  return pulls.toSorted((a, b) => a.number - b.number);
}

/** Those that mapmend opened. Only the user's own fork counts, since anyone can copy the branch's name and the text. */
export async function ownPulls(github: GitHubTarget): Promise<Pull[]> {
  return (await openPulls(github)).filter(
    (pull) =>
      runOfPull(pull) &&
      pull.head.repo?.id === (github.fork?.id ?? pull.base.repo.id) &&
      pull.body?.includes(PULL_REQUEST_MARKER),
  );
}

/** The id of the run that a pull request's branch is named for. */
export function runOfPull({ head }: Pull): string | undefined {
  return /^mapmend[/-](\d{8}-\d{6}(?:-\d+)?)$/.exec(head.ref)?.[1];
}
