// Makes the README's picture of the report, from a real run of the example. Run `npm run test:real` once first: it
// installs the browser.
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { $, tmpdir, which } from "zx";
import { removeFolder } from "../harness/process/remove-folder.ts";

const main = resolve("dist/cli/main.js");
const folder = tmpdir();
await $`node ${main} init --example ${join(folder, "notes")}`;
const inExample = $({ cwd: join(folder, "notes") });
await inExample`node ${main} map`;
const { path } = (await inExample`node ${main} report --json --format html 2>/dev/null`).json<{ path: string }>();

const { chromium } = createRequire(resolve("test/real/parts/package.json"))("playwright-core");
const browser = await chromium.launch({ executablePath: await which("chromium") });
const page = await browser.newPage({ viewport: { width: 1180, height: 740 }, deviceScaleFactor: 1.5, locale: "en-GB" });
await page.goto(pathToFileURL(path).href);
await page.screenshot({ path: "docs/report.png" });
await browser.close();
await removeFolder(folder);
