import { readFileSync } from "node:fs";
import { execaSync } from "execa";
import { requirePart } from "./real-parts.ts";

export function launchBrowser() {
  return requirePart("playwright-core").chromium.launch({ executablePath: execaSync("which", ["chromium"]).stdout });
}

/** Opens a page, and collects in `problems` each error, dialog and request to anywhere else. */
export async function openPage(browser, url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, ...options });
  const problems = [];
  const home = url.startsWith("file:") ? url.split("#")[0] : url;
  page.on("pageerror", (error) => problems.push(String(error)));
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  page.on("dialog", (dialog) => problems.push(`A dialog: ${dialog.message()}`));
  page.on(
    "request",
    (request) => request.url().startsWith(home) || request.url().startsWith("data:") || problems.push(request.url()),
  );
  await page.goto(url);
  return Object.assign(page, { problems });
}

export async function seriousAxeFindings(page) {
  await page.evaluate(readFileSync(requirePart.resolve("axe-core/axe.min.js"), "utf8"));
  const { violations } = await page.evaluate("axe.run()");
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .flatMap(({ id, nodes }) =>
      nodes.slice(0, 3).map(({ html, failureSummary }) => `${id}: ${html.slice(0, 120)} ${failureSummary}`),
    );
}
