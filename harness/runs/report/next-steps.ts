import { shellQuote } from "../../system/text/quoting.ts";
import type { Overview } from "./report-data.ts";
import { isProven } from "./summary.ts";

/** Something for the reader to do, with the command that does it or the page where it is done. */
export type Step = { text: string; command?: string; url?: string };

/** The `integrate` command for the reviewer's choices, and whether they differ from those of the last integration. */
type Choices = { command: string; hasChanges: boolean };

/** What the reader of a report should do next. There are at most three steps, and often one. */
export function nextSteps(overview: Overview, choices: Choices): Step[] {
  const { kind, rows, status, stopReason, isLive, isNewest } = overview;
  if (kind === "test")
    return rows.some(({ label }) => label === "fail")
      ? [{ text: "To have agents fix what fails:", command: "mapmend map" }]
      : [];
  if (rows.length > 0 && rows.every(({ label }) => label === "failed"))
    return [
      { text: "When every task fails, the cause is usually the agent's setup. Check it:", command: "mapmend doctor" },
    ];
  const command = "mapmend map --resume";
  if (status === "stopped") {
    const reason = stopReason ?? "The run stopped.";
    const resume = isNewest
      ? { text: `${reason} Finish the run:`, command }
      : { text: `${reason} A newer run exists.` };
    return [resume, ...branchSteps(overview, choices)];
  }
  if (status === "done") return branchSteps(overview, choices);
  const waiting = isLive
    ? { text: "The run is still going. You can keep and drop its fixes as they arrive." }
    : {
        text: "The run was still going when this page was written, so reload it. If mapmend has since been killed:",
        command,
      };
  return [waiting];
}

function branchSteps({ rows, integration, base, start }: Overview, { command, hasChanges }: Choices): Step[] {
  const work = rows.filter(({ label }) => isProven(label));
  if (!integration)
    return work.length > 0 || start !== base ? [{ text: "Put the work that you keep on a branch:", command }] : [];
  const { branch, commits, leftOut, onto, pullRequest, mergedAs, verify } = integration;
  if (hasChanges) return [{ text: "The branch does not have your latest choices. Build it again:", command }];
  const seen = new Set([...commits.flatMap(({ tasks }) => tasks), ...leftOut.map(({ task }) => task)]);
  if (work.some(({ id }) => !seen.has(id)))
    return [{ text: "Some work was proven after the branch was built. Build it again:", command }];
  if (commits.length === 0 || mergedAs) return [];
  if (pullRequest && /^https?:\/\//.test(pullRequest.url))
    return [{ text: `Review pull request #${pullRequest.number}.`, url: pullRequest.url }];
  return [
    { text: "Read the branch:", command: `git log --patch --reverse ${onto.slice(0, 8)}..${shellQuote(branch)}` },
    {
      text: verify ? "Then merge it:" : "Then merge it, and run your own tests and linter, which mapmend has not:",
      command: `git merge ${shellQuote(branch)}`,
    },
    { text: "Or open a pull request:", command: `${command} --pr` },
  ];
}
