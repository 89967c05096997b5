import { RUN_MARK } from "../../runs/report/pull-request-text.ts";
import type { GitHubTarget } from "./target.ts";

export type Pull = Awaited<ReturnType<typeof openPulls>>[number];

/** Oldest first. */
export async function openPulls({ api, repository }: GitHubTarget) {
  const pulls = await api.paginate("GET /repos/{owner}/{repo}/pulls", { ...repository, state: "open", per_page: 100 });
  return pulls.toSorted((a, b) => a.number - b.number);
}

/** The run that a pull request is of, if it is mapmend's own. Anyone can copy a name or a text into one from a fork. */
export function runOfPull({ head, base, body }: Pull): string | undefined {
  const run = /^mapmend\/(\d{8}-\d{6}(?:-\d+)?)$/.exec(head.ref)?.[1];
  return run && head.repo?.id === base.repo.id && body?.includes(RUN_MARK) ? run : undefined;
}
