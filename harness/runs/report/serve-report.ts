import { createServer } from "node:http";
import pLimit from "p-limit";
import { messageOf } from "../../system/errors.ts";
import { isLoopbackHost, listenOnLoopback } from "../../system/process/loopback.ts";
import { readReportInputs } from "../store/report-inputs.ts";
import type { RunFolder } from "../store/run-folder.ts";
import type { Run } from "../store/schema.ts";
import { docViews } from "./doc-views.ts";
import { chartDataOf, detailOf, overviewOf, type Viewing } from "./parts.ts";
import { searchWordsOf } from "./search-words.ts";
import { renderPage } from "./write-report.ts";

/** The run to show at this moment, and how it stands. */
export type Shown = { folder: RunFolder; viewing: Viewing };

/** Serves a report on loopback, always with the current state of the run that `find` gives. The page polls once a second. */
export async function serveReport(
  find: () => Promise<Shown>,
  port: number,
): Promise<{ origin: string; close(): void }> {
  let known: { state: string; run?: Run; parts: Map<string, unknown> } = { state: "", parts: new Map() };

  const partNamed = async (name: string): Promise<unknown> => {
    const { folder, viewing } = await find();
    const state = JSON.stringify([folder.path, viewing]);
    if (state !== known.state || folder.run !== known.run) known = { state, run: folder.run, parts: new Map() };
    const { run } = folder;
    const task = run.tasks.find(({ id }) => name === `task/${id}`);
    // A task's detail is not cached, because its log grows even when the journal does not. A chart ends at the present.
    if (task) return detailOf(folder, task);
    if (name === "pictures") return chartDataOf(folder, await readReportInputs(folder));
    const { parts } = known;
    if (!parts.has(name) && ["overview", "docs", "search"].includes(name))
      parts.set(name, await wholePart(name, { folder, viewing }));
    return parts.get(name);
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

async function wholePart(name: string, { folder, viewing }: Shown): Promise<unknown> {
  const { tasks } = folder.run;
  if (name === "search")
    return Object.fromEntries(
      await pLimit(16).map(tasks, async (task) => [task.id, searchWordsOf(await detailOf(folder, task))]),
    );
  const reportInputs = await readReportInputs(folder);
  return name === "docs"
    ? docViews(reportInputs, tasks)
    : overviewOf(folder, reportInputs, { ...viewing, isLive: true });
}
