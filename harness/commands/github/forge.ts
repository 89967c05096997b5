import { execa } from "execa";
import { CONFIG_FILE, type Config } from "../../project/config/schema.ts";
import { UserError } from "../../system/errors.ts";

/** Where a repository is on GitHub or GitHub Enterprise. */
export type GitHubRepository = { apiUrl: string; host: string; owner: string; repo: string };

type Variables = Record<string, string | undefined>;

/** Locates a remote on GitHub or GitHub Enterprise. Returns undefined for any other host, so that it gets no token. */
export function locateOnGitHub(
  remoteUrl: string,
  settings: Config["github"],
  variables: Variables,
): GitHubRepository | undefined {
  const { host, path } = partsOf(remoteUrl);
  const apiUrl = (settings.apiUrl ?? variables.GITHUB_API_URL ?? apiUrlOf(host, variables))?.replace(/\/$/, "");
  if (!apiUrl) return undefined;
  const [owner, repo] = (settings.repository ?? (path || variables.GITHUB_REPOSITORY) ?? "").split("/");
  if (!owner || !repo)
    throw new UserError(`The remote's URL names no repository. Set "github.repository" in ${CONFIG_FILE}.`);
  return { apiUrl, host: host || new URL(apiUrl).hostname, owner, repo };
}

/** A remote URL's host, and its `owner/name`. Both are empty for a local path. */
export function partsOf(remoteUrl: string): { host: string; path: string } {
  const [, host = "", path = ""] =
    /^(?:[\w+]+:\/\/)?(?:[^@/]+@)?([\w.-]+)(?::\d+)?[:/]\/?([\w.-]+\/[\w.-]+?)(?:\.git)?\/?$/.exec(remoteUrl) ?? [];
  return { host: host.toLowerCase().replace(/^ssh\.(?=github\.com$)/, ""), path };
}

export async function findToken({ host }: GitHubRepository, variables: Variables): Promise<string> {
  const fromGh = async (): Promise<string> =>
    (await execa("gh", ["auth", "token", "--hostname", host], { reject: false, stdin: "ignore" })).stdout;
  const token = variables.GH_TOKEN || variables.GITHUB_TOKEN || (await fromGh());
  if (token) return token.trim();
  throw new UserError("This needs a GitHub token. Set GH_TOKEN or GITHUB_TOKEN, or run `gh auth login`.");
}

function apiUrlOf(host: string, variables: Variables): string | undefined {
  if (host === "github.com") return "https://api.github.com";
  if (host.endsWith(".ghe.com")) return `https://api.${host}`;
  return host.startsWith("github.") || (host && host === variables.GH_HOST) ? `https://${host}/api/v3` : undefined;
}
