import { pathToFileURL } from "node:url";
import { execa } from "execa";
import { findCheckout } from "../git/checkout.ts";
import { writeReport } from "../report/write-report.ts";
import { RunFolder } from "../runs/run-folder.ts";
import { displayPath, type JsonFlag, Output } from "./output.ts";

export async function run(name: string | undefined, flags: JsonFlag & { open?: boolean }): Promise<void> {
  const output = new Output(flags);
  const checkout = await findCheckout(process.cwd());
  const folder = await RunFolder.open(checkout.path, name, ["map", "test"]);
  await writeReport(folder);
  output.info(displayPath(folder.reportFile));
  output.document({ run: folder.run.id, path: folder.reportFile });
  if (flags.open) openInBrowser(pathToFileURL(folder.reportFile).href, output);
}

function openInBrowser(url: string, output: Output): void {
  const opener = process.platform === "darwin" ? "open" : process.env.WSL_DISTRO_NAME ? "wslview" : "xdg-open";
  const opening = execa(opener, [url], { detached: true, stdio: "ignore", cleanup: false, reject: false });
  opening.unref();
  if (opening.pid === undefined) output.warn(`${opener} is not installed. Open ${url} in a browser yourself.`);
}
