// How long the report's first screen takes to become usable, with 10 tasks and with 1,000.
import { cp, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { writeReport } from "../../harness/runs/report/write-report.ts";
import { RunFolder } from "../../harness/runs/store/run-folder.ts";
import { type Browser, withExampleRun } from "../example-report.ts";

const LOADS = 7;

// Usable: the first screen has been painted, a click on a count has been handled, and its result has been painted.
const STOPWATCH = `window.usable = (async () => {
  const frames = async (until) => { do await new Promise(requestAnimationFrame); while (!until()); await new Promise(setTimeout); };
  await frames(() => document.querySelector(".counts a"));
  document.querySelector(".counts a").click();
  await frames(() => / of .* tasks/.test(document.querySelector("h2")?.textContent));
  return performance.now();
})()`;

await withExampleRun(async (example, browser) => {
  const times: number[] = [];
  for (const size of [10, 1000]) {
    const { reportFile } = await enlarged(example, size);
    times.push(await medianTime(browser, reportFile));
    console.log(
      `${size} tasks: ${((await stat(reportFile)).size / 1e6).toFixed(1)} MB, usable after ${times.at(-1)?.toFixed(0)} ms`,
    );
  }
  console.log(`Ratio: ${((times[1] ?? 0) / (times[0] ?? 1)).toFixed(2)}`);
});

/** A run that repeats the example's real tasks, with all their files. */
async function enlarged(example: RunFolder, size: number): Promise<RunFolder> {
  const { id: _, tasks: real, ...opening } = example.run;
  const pairs = Array.from({ length: size }, (_, index) => real[index % real.length] ?? [])
    .flat()
    .map((task, index) => ({ task, id: `${task.id}-${index}` }));
  const tasks = pairs.map(({ task, id }) => ({ ...task, id }));
  const folder = await RunFolder.create(
    dirname(dirname(example.path)),
    { ...opening, tasks },
    example.mask,
    async (made) => {
      for (const { task, id } of pairs)
        await cp(example.taskFile(task.id, ""), made.taskFile(id, ""), { recursive: true });
    },
  );
  await writeReport(folder);
  return folder;
}

async function medianTime(browser: Browser, file: string): Promise<number> {
  const times: number[] = [];
  for (let load = 0; load < LOADS; load++) {
    const page = await browser.newPage({});
    await page.addInitScript(STOPWATCH);
    await page.goto(pathToFileURL(file).href);
    times.push(await page.evaluate<number>("window.usable"));
    await page.close();
  }
  return times.sort((a, b) => a - b)[Math.floor(LOADS / 2)] ?? 0;
}
