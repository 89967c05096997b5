import type { Pull } from "./own-pulls.ts";
import type { GitHubTarget } from "./target.ts";

/** In order of preference: with the first two, each fix stays a commit that can be reverted. */
const METHODS = ["merge", "rebase", "squash"] as const;

type MergeMethod = (typeof METHODS)[number];
type MergeSettings = { allow_merge_commit?: boolean; allow_rebase_merge?: boolean; allow_squash_merge?: boolean };
type BranchRule = { type: string; parameters?: Record<string, unknown> };

/** Merges the pull request, unless its head has moved since it was read. Returns GitHub's reason if it refuses. */
export async function merge({ api, repository }: GitHubTarget, pull: Pull): Promise<string | undefined> {
  const { data: settings } = await api.request("GET /repos/{owner}/{repo}", repository);
  const rules = await api
    .paginate("GET /repos/{owner}/{repo}/rules/branches/{branch}", {
      ...repository,
      branch: pull.base.ref,
      per_page: 100,
    })
    // An older GitHub Enterprise has no rulesets, and neither has a private repository on the free plan.
    .catch((error: { status?: number }) => ([403, 404].includes(error.status ?? 0) ? [] : Promise.reject(error)));

  const reasons = new Set<string>();
  for (const method of allowedMethods(settings, rules)) {
    try {
      await api.request("PUT /repos/{owner}/{repo}/pulls/{pull_number}/merge", {
        ...repository,
        pull_number: pull.number,
        sha: pull.head.sha,
        merge_method: method,
        request: { retries: 0 },
      });
      return undefined;
    } catch (error) {
      const { status = 0, message } = error as Error & { status?: number };
      if (![405, 409, 422].includes(status)) throw error;
      reasons.add(message);
      // Only an administrator can read a branch's classic protection, so a refusal may be about this method alone.
      // A branch that has just moved says nothing against the method.
      if (status === 409 || /was modified/i.test(message)) break;
    }
  }
  return [...reasons].join(" ") || `The repository's settings and the rules of ${pull.base.ref} allow no way to merge.`;
}

/** The ways to merge that both the repository's settings and every rule of the base branch allow, best first. */
export function allowedMethods(settings: MergeSettings, rules: BranchRule[]): MergeMethod[] {
  const isEnabled = {
    merge: settings.allow_merge_commit,
    rebase: settings.allow_rebase_merge,
    squash: settings.allow_squash_merge,
  };
  const forbids = ({ type, parameters }: BranchRule, method: MergeMethod): boolean => {
    const listed = parameters?.allowed_merge_methods;
    return type === "required_linear_history" ? method === "merge" : Array.isArray(listed) && !listed.includes(method);
  };
  return METHODS.filter((method) => isEnabled[method] !== false && !rules.some((rule) => forbids(rule, method)));
}
