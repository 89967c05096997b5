import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import Mustache from "mustache";
import pLimit from "p-limit";
import { builtFile } from "../../system/package-paths.ts";
import { writeAtomically } from "../../system/process/atomic-write.ts";
import { readReportInputs } from "../store/report-inputs.ts";
import type { RunFolder } from "../store/run-folder.ts";
import { docViews } from "./doc-views.ts";
import { chartDataOf, detailOf, overviewOf, type Viewing } from "./parts.ts";
import type { Overview, Parts } from "./report-data.ts";
import { searchWordsOf } from "./search-words.ts";

/**
 * Writes index.html: one file, with its script, styles and data inside. This folder turns a run's folder into what
 * people read: this report, the pull request's text, JUnit XML and summary lines.
 */
export async function writeReport(folder: RunFolder, viewing: Viewing = {}): Promise<void> {
  const { run } = folder;
  const reportInputs = await readReportInputs(folder);
  const search: Parts["search"] = {};
  const tasks = await pLimit(16).map(run.tasks, async (task) => {
    const detail = await detailOf(folder, task);
    search[task.id] = searchWordsOf(detail);
    return dataElement(`task/${task.id}`, detail);
  });
  const parts = [
    dataElement("docs", docViews(reportInputs, run.tasks)),
    dataElement("pictures", await chartDataOf(folder, reportInputs)),
    dataElement("search", search),
    ...tasks,
  ];
  await writeAtomically(folder.reportFile, await renderPage(await overviewOf(folder, reportInputs, viewing), parts));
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
