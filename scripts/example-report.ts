import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { $, tmpdir, which } from "zx";
import { RunFolder } from "../harness/runs/store/run-folder.ts";
import { removeFolder } from "../harness/system/process/remove-folder.ts";

/** The little that these scripts use of Playwright, which `npm run test:real` installs. */
export type Browser = {
  newPage(options: object): Promise<{
    goto(url: string, options?: object): Promise<unknown>;
    screenshot(options: object): Promise<unknown>;
    evaluate<T>(script: string): Promise<T>;
    addInitScript(script: string): Promise<void>;
    close(): Promise<void>;
  }>;
};

/** Runs `map` on the example project, and calls `work` with the run and a browser. */
export async function withExampleRun(work: (folder: RunFolder, browser: Browser) => Promise<void>): Promise<void> {
  const main = resolve("dist/cli/main.js");
  const top = tmpdir();
  const root = join(top, "notes");
  const { chromium } = createRequire(resolve("test/real/parts/package.json"))("playwright-core");
  const browser = await chromium.launch({ executablePath: await which("chromium") });
  try {
    await $`node ${main} init --example ${root}`;
    await $({ cwd: root })`node ${main} map`;
    await work(await RunFolder.open(root, undefined), browser);
  } finally {
    await browser.close();
    await removeFolder(top);
  }
}
