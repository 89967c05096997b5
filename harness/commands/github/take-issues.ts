import type { Issue } from "../../runs/store/schema.ts";
import type { Logger } from "../../system/logger.ts";
import { issuesClosedBy } from "../../system/text/github-escaping.ts";
import { cutMiddle, shorten } from "../../system/text/wording.ts";
import { openPulls } from "./own-pulls.ts";
import { type GitHubTarget, unlessNotFound } from "./target.ts";

const WAITS_FOR = /\b(?:blocked by|depends on):?((?:(?:,|\s|and\b)*#\d+)+)/gi;
const UNRANKED = 6;
const LONGEST_BODY = 20_000;

/** The open issues with a label that can be worked on now, most urgent first. */
export async function takeIssues(github: GitHubTarget, label: string, logger: Logger): Promise<Issue[]> {
  const { api, repository } = github;
  const listed = await api.paginate("GET /repos/{owner}/{repo}/issues", {
    ...repository,
    state: "open",
    labels: label,
    per_page: 100,
  });
  const rankOf = ({ labels }: (typeof listed)[number]): number =>
    Math.min(
      UNRANKED,
      ...labels
        .flatMap((one) => /^p([0-5])$/i.exec(typeof one === "string" ? one : (one.name ?? ""))?.[1] ?? [])
        .map(Number),
    );
  const pulls = await openPulls(github);
  const isOpen = async (number: number): Promise<boolean> => {
    const found = await api
      .request("GET /repos/{owner}/{repo}/issues/{issue_number}", { ...repository, issue_number: number })
      .catch(unlessNotFound);
    return found?.data.state === "open" || pulls.some((pull) => pull.number === number);
  };
  const obstacleTo = async (number: number, body: string): Promise<string | undefined> => {
    const pull = pulls.find((one) => issuesClosedBy(`${one.title}\n${one.body}`, repository).includes(number));
    if (pull) return `has an open pull request, #${pull.number}`;
    const awaited = [...body.matchAll(WAITS_FOR)].flatMap(([, numbers = ""]) => numbers.match(/\d+/g) ?? []);
    for (const other of new Set(awaited.map(Number)))
      if (other !== number && (await isOpen(other))) return `waits for #${other}`;
    return undefined;
  };

  const taken: Issue[] = [];
  const issues = listed
    .filter(({ pull_request }) => !pull_request)
    .sort((a, b) => rankOf(a) - rankOf(b) || a.number - b.number);
  for (const { number, title, body, html_url: url } of issues) {
    const obstacle = await obstacleTo(number, body ?? "");
    if (obstacle) logger.info(`Left out issue #${number}, which ${obstacle}.`);
    else
      taken.push({
        number,
        url,
        title: shorten(visibleText(title), 200),
        body: cutMiddle(visibleText(body ?? ""), LONGEST_BODY),
      });
  }
  if (issues.length === 0) logger.info(`No open issue has the label "${label}".`);
  return taken;
}

/**
 * Removes text that a person reading GitHub cannot see, and so has not vetted. Also escapes the tags that enclose the
 * text in a prompt.
 */
export function visibleText(text: string): string {
  return text
    .replace(/[^\P{C}\n\t]/gu, "")
    .replace(/<!--[\s\S]*?(-->|$)/g, "")
    .replace(/<(?=\s*\/?\s*(issue|request|check)\b)/gi, "&lt;");
}
