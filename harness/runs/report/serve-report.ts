import { stat } from "node:fs/promises";
import { createServer } from "node:http";
import { join } from "node:path";
import { ifMissing, messageOf } from "../../system/errors.ts";
import { isLoopbackHost, listenOnLoopback } from "../../system/process/loopback.ts";
import { readReportInputs } from "../store/report-inputs.ts";
import type { RunFolder } from "../store/run-folder.ts";
import { docViews } from "./doc-views.ts";
import { chartDataOf, detailOf, overviewOf } from "./parts.ts";
import { renderPage } from "./write-report.ts";

/** Serves a run's report on loopback, always with its current state. The page polls once a second. */
export async function serveReport(folder: RunFolder, port: number): Promise<{ origin: string; close(): void }> {
  const reportInputs = await readReportInputs(folder);
  const known = new Map<string, unknown>();
  let journalSize = 0;

  const partNamed = async (name: string): Promise<unknown> => {
    const size = (await stat(join(folder.path, "journal.jsonl")).catch(ifMissing(undefined)))?.size ?? 0;
    if (size !== journalSize) {
      await folder.reload();
      known.clear();
      journalSize = size;
    }
    const { run } = folder;
    const task = run.tasks.find(({ id }) => name === `task/${id}`);
    // A task's detail is not cached, because its log grows even when the journal does not.
    if (task) return detailOf(folder, task);
    if (name === "pictures") return chartDataOf(run, reportInputs);
    if (name === "docs" && !known.has(name)) known.set(name, docViews(reportInputs, run.tasks));
    if (name === "overview" && !known.has(name)) known.set(name, await overviewOf(folder, reportInputs, true));
    return known.get(name);
  };

  const server = createServer(async (request, response) => {
    const send = (status: number, type: string, body: string): void =>
      void response
        .writeHead(status, {
          "content-type": `${type}; charset=utf-8`,
          "cache-control": "no-store",
          "x-content-type-options": "nosniff",
        })
        .end(body);
    try {
      const name = request.url?.slice(1) ?? "";
      if (!isLoopbackHost(request)) return send(403, "text/plain", "This report is served to this machine only.");
      if (name === "")
        return send(
          200,
          "text/html",
          await renderPage((await partNamed("overview")) as Awaited<ReturnType<typeof overviewOf>>, []),
        );
      const part = await partNamed(name);
      return part === undefined
        ? send(404, "text/plain", "Not found.")
        : send(200, "application/json", JSON.stringify(part));
    } catch (error) {
      return send(500, "text/plain", messageOf(error));
    }
  });
  return listenOnLoopback(server, port);
}
