// Measures what is needed to size a large run: each process's memory, a task's processor time, and the worker bundle.

import { mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { $, sleep } from "zx";
import { THIS_PLATFORM } from "../../harness/sandboxes/remote/binaries.ts";
import { bundleArchive } from "../../harness/sandboxes/remote/worker-bundle.ts";
import { removeFolder } from "../../harness/system/process/remove-folder.ts";
import { generateRepository } from "./repository.ts";
import { timeMap } from "./time-map.ts";

const WORKLOAD = { tests: 200, failing: 200, concurrency: 8 };

/** Each process, by the file that it starts from. */
const PROCESSES = { worker: "worker/main.js", runner: "runner/main.js", "runner's child": "workers/forks.js" };

const folder = await mkdtemp(join(tmpdir(), "bench-"));
try {
  const mapping = timeMap(await generateRepository(folder, WORKLOAD), WORKLOAD);
  const peaks = new Map<string, number>();
  while (!(await Promise.race([mapping, sleep(1000)]))) {
    for (const row of await $`ps -A -ww -o rss=,args=`.lines()) {
      for (const [name] of Object.entries(PROCESSES).filter(([, file]) => row.includes(file)))
        peaks.set(name, Math.max(peaks.get(name) ?? 0, Number.parseInt(row, 10) / 1024));
    }
  }
  const { cpu, main } = await mapping;
  const perTask = (seconds: number): string => `${((1000 * seconds) / WORKLOAD.tests).toFixed(0)} ms`;
  console.log(`processor time for one proven fix: ${perTask(cpu)}, of which the main process has ${perTask(main.cpu)}`);
  for (const [name, megabytes] of peaks) console.log(`${name}: ${megabytes.toFixed(0)} MB`);
  console.log(`worker bundle, compressed: ${((await bundleArchive(THIS_PLATFORM)).length / 2 ** 20).toFixed(0)} MB`);
} finally {
  await removeFolder(folder);
}
