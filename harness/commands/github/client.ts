import { Octokit } from "@octokit/core";
import { paginateRest } from "@octokit/plugin-paginate-rest";
import { retry } from "@octokit/plugin-retry";
import { throttling } from "@octokit/plugin-throttling";
import { fetchThroughProxy } from "../../system/fetch.ts";
import type { Logger } from "../../system/logger.ts";
import { packageVersion } from "../../system/package-paths.ts";
import type { GitHubRepository } from "./forge.ts";

const Client = Octokit.plugin(paginateRest, retry, throttling);

/** A client for GitHub's API. */
export type GitHub = InstanceType<typeof Client>;

const LONGEST_WAIT_SECONDS = 900;
const MOST_RETRIES = 3;

/** Makes a client that waits out short rate limits, and retries after a server error. */
export function connectToGitHub({ apiUrl }: GitHubRepository, token: string, logger: Logger): GitHub {
  const onRateLimit = (seconds: number, _request: unknown, _client: unknown, retries: number): boolean => {
    const waits = seconds <= LONGEST_WAIT_SECONDS && retries < MOST_RETRIES;
    if (waits) logger.phase(`Waiting ${seconds} s for GitHub's rate limit`);
    return waits;
  };
  const quiet = (): void => undefined;
  return new Client({
    auth: token,
    baseUrl: apiUrl,
    userAgent: `mapmend/${packageVersion()}`,
    log: { debug: quiet, info: quiet, warn: quiet, error: quiet },
    request: { fetch: fetchThroughProxy },
    retry: { retries: 2 },
    throttle: { onRateLimit, onSecondaryRateLimit: onRateLimit },
  });
}
