// Makes the README's picture of the report.
import { pathToFileURL } from "node:url";
import { withExampleRun } from "./example-report.ts";

await withExampleRun(async ({ reportFile }, browser) => {
  const page = await browser.newPage({
    viewport: { width: 1180, height: 720 },
    deviceScaleFactor: 1.5,
    locale: "en-GB",
  });
  await page.goto(pathToFileURL(reportFile).href);
  await page.screenshot({ path: "docs/report.png" });
});
