import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { execa } from "execa";
import { openFolder } from "../runs/context/invocation.ts";
import { followRun, viewingOf } from "../runs/control/follow-run.ts";
import { addJobSummary, LARGEST_SUMMARY } from "../runs/report/job-summary.ts";
import { junitOf } from "../runs/report/junit.ts";
import { markdownSummary } from "../runs/report/pull-request/text.ts";
import { serveReport } from "../runs/report/serve-report.ts";
import { writeReport } from "../runs/report/write-report.ts";
import { UserError } from "../system/errors.ts";
import { inRepository } from "./context.ts";
import { displayPath, type JsonFlag, type Output } from "./output.ts";

type Flags = JsonFlag & { open?: boolean; serve?: boolean; port?: number; format: "html" | "markdown" | "junit" };

const OPENER_WAIT = 1000;

export function run(name: string | undefined, flags: Flags): Promise<void> {
  return inRepository(flags, async (invocation, output) => {
    const { format, serve, port } = flags;
    if (format !== "html" && (flags.open || serve || flags.json))
      throw new UserError(
        `--format ${format} prints the report, so it takes no --open, --serve or --json. Give either those or --format.`,
      );
    const folder = await openFolder(invocation, name, ["map", "test"]);
    if (format !== "html")
      return void process.stdout.write(
        format === "junit" ? junitOf(folder.run) : markdownSummary(folder.run, LARGEST_SUMMARY),
      );

    await writeReport(folder, await viewingOf(folder));
    await addJobSummary(folder.run);
    const server =
      serve || port !== undefined ? await serveReport(followRun(folder, name === undefined), port ?? 0) : undefined;
    output.info(
      server ? `Serving ${folder.run.id} at ${server.origin}/ until you press Ctrl-C.` : displayPath(folder.reportFile),
    );
    output.document({ run: folder.run.id, path: folder.reportFile, url: server && `${server.origin}/` });
    if (flags.open) await openInBrowser(server?.origin ?? pathToFileURL(folder.reportFile).href, output);
    if (server) await once(invocation.signal, "abort").finally(server.close);
  });
}

async function openInBrowser(url: string, output: Output): Promise<void> {
  const opener = process.platform === "darwin" ? "open" : process.env.WSL_DISTRO_NAME ? "wslview" : "xdg-open";
  const opening = execa(opener, [url], { detached: true, stdio: "ignore", cleanup: false, reject: false });
  opening.unref();
  // An opener with no display fails at once. One that works may last as long as the browser.
  const waiting = new AbortController();
  const ended = await Promise.race([opening, sleep(OPENER_WAIT, undefined, { signal: waiting.signal })]);
  waiting.abort();
  if (!ended?.failed) return;
  const problem = opening.pid === undefined ? "is not installed" : "could not start a browser";
  output.warn(`${opener} ${problem}. Open ${url} in a browser yourself.`);
}
