import { type Escalation, escalationSchema } from "../../agents/contract.ts";
import { escalationsOf, isSameProblem } from "../../runs/report/escalations.ts";
import { taskLocation } from "../../runs/report/summary.ts";
import type { Run } from "../../runs/store/schema.ts";
import { failureMessage } from "../../suite/measurement.ts";
import type { Logger } from "../../system/logger.ts";
import { plain, quoted } from "../../system/text/github-escaping.ts";
import { parseJson } from "../../system/text/json.ts";
import { count, firstLine, shorten } from "../../system/text/wording.ts";
import type { GitHubTarget } from "./target.ts";

/** A GitHub issue to be filed. `identity` recognises the same problem later, so that it is filed only once. */
export type IssueDraft = { identity: string | Escalation; title: string; body: string };

const LABEL = "mapmend";
const MARK = /<!-- mapmend issue ([\w-]+) -->\s*$/;

/** A run in which everything is broken must not flood the tracker. Later runs file the rest. */
const MOST_AT_ONCE = 20;

export function issueDraftsOf(run: Run): IssueDraft[] {
  const { id, tasks } = run;
  const blocked = tasks.filter(({ outcome, issue }) => outcome === "blocked" && !issue);
  return [
    ...blocked.map((task) => ({
      identity: `blocked ${task.id}`,
      title: `Blocked: ${task.test.name}`,
      body: [
        `The test of ${plain(taskLocation(task))} does not pass, and its agent found no fix that it could stand behind. This is from the run \`${id}\`.`,
        ...[task.block?.text, failureMessage(task.evidence.before), task.claim?.summary].flatMap((text) =>
          text ? [quoted(text)] : [],
        ),
      ].join("\n\n"),
    })),
    ...escalationsOf(run).map(({ tasks: raisers, since, kind, summary, locations }) => ({
      identity: { kind, summary: shorten(summary, 500), locations: locations.slice(0, 5) },
      title: `Escalation (${kind}): ${firstLine(summary)}`,
      body: [
        `Raised by ${count(raisers.length, "task")} of the run \`${since}\`.`,
        quoted(summary),
        ...locations.slice(0, 5).map(({ path, line }) => `- ${plain(path)}${line ? `:${line}` : ""}`),
      ].join("\n\n"),
    })),
  ];
}

/** Files each draft that has no issue yet, open or closed. Returns the new issues' URLs. */
export async function fileIssues(
  { api, repository, fork }: GitHubTarget,
  drafts: IssueDraft[],
  logger: Logger,
): Promise<string[]> {
  if (drafts.length === 0) return [];
  // GitHub silently drops the label of someone who cannot push, so from a fork the issues are found by their author.
  const own = fork ? { creator: (await api.request("GET /user")).data.login } : { labels: LABEL };
  const issues = await api.paginate("GET /repos/{owner}/{repo}/issues", {
    ...repository,
    state: "all",
    ...own,
    per_page: 100,
  });
  const known = issues.map(({ body }) =>
    parseJson(Buffer.from(MARK.exec(body ?? "")?.[1] ?? "", "base64url").toString()),
  );
  const isKnown = (identity: IssueDraft["identity"]): boolean =>
    typeof identity === "string"
      ? known.includes(identity)
      : known.flatMap((one) => escalationSchema.safeParse(one).data ?? []).some((one) => isSameProblem(one, identity));

  const fresh = drafts.filter(({ identity }) => !isKnown(identity));
  const urls: string[] = [];
  for (const { identity, title, body } of fresh.slice(0, MOST_AT_ONCE)) {
    const mark = `<!-- mapmend issue ${Buffer.from(JSON.stringify(identity)).toString("base64url")} -->`;
    const { data } = await api.request("POST /repos/{owner}/{repo}/issues", {
      ...repository,
      title: shorten(title.replace(/\s+/g, " ").replace(/@(?=\w)|#(?=\d)/g, "$&\u200b"), 200),
      body: `${body}\n\n${mark}`,
      labels: [LABEL],
      // A request that failed may still have created the issue, so a retry could file it twice.
      request: { retries: 0 },
    });
    logger.info(`Filed ${data.html_url}`);
    urls.push(data.html_url);
  }
  if (fresh.length > MOST_AT_ONCE)
    logger.info(`${count(fresh.length - MOST_AT_ONCE, "more issue is", "more issues are")} left for the next time.`);
  return urls;
}
