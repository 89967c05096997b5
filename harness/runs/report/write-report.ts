import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import Mustache from "mustache";
import pLimit from "p-limit";
import { builtFile } from "../../system/package-paths.ts";
import { writeAtomically } from "../../system/process/atomic-write.ts";
import { readReportInputs } from "../store/report-inputs.ts";
import type { RunFolder } from "../store/run-folder.ts";
import { docViews } from "./doc-views.ts";
import { chartDataOf, detailOf, overviewOf } from "./parts.ts";
import type { Overview } from "./report-data.ts";

/**
 * Writes index.html: one file, with its script, styles and data inside. This folder turns a run's folder into what
 * people read: this report, the pull request's text, JUnit XML and summary lines.
 */
export async function writeReport(folder: RunFolder): Promise<void> {
  const { run } = folder;
  const reportInputs = await readReportInputs(folder);
  const parts = [
    dataElement("docs", docViews(reportInputs, run.tasks)),
    dataElement("pictures", chartDataOf(run, reportInputs)),
    ...(await pLimit(16).map(run.tasks, async (task) => dataElement(`task/${task.id}`, await detailOf(folder, task)))),
  ];
  await writeAtomically(folder.reportFile, await renderPage(await overviewOf(folder, reportInputs, false), parts));
}

export async function renderPage(overview: Overview, parts: string[]): Promise<string> {
  const [template = "", script = "", style] = await Promise.all(
    ["mustache", "js", "css"].map((type) => readFile(builtFile(`runs/report/page.${type}`), "utf8")),
  );
  // The page's Content-Security-Policy lets only the script with this hash run.
  const scriptHash = createHash("sha256").update(script).digest("base64");
  const view = {
    title: `${overview.project}: ${overview.headline}`,
    isLive: overview.isLive,
    script,
    scriptHash,
    style,
  };
  return Mustache.render(template, { ...view, overview: dataElement("overview", overview), parts: parts.join("\n") });
}

// With no "<" in the data, no text can end the element that holds it.
function dataElement(name: string, data: unknown): string {
  return `<script type="application/json" id="${name}">${JSON.stringify(data).replaceAll("<", "\\u003c")}</script>`;
}
