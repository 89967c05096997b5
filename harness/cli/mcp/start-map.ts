import { mkdtemp, open, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { execa } from "execa";
import { hasOwner } from "../../runs/control/ownership.ts";
import { newestRun } from "../../runs/store/run-folder.ts";
import { UserError } from "../../system/errors.ts";
import { builtFile } from "../../system/package-paths.ts";

/** MCP clients time out after a minute, so reply before then. */
const START_TIMEOUT = 45_000;

/**
 * Starts `mapmend map` as a detached process, so that the run outlives the MCP client. Returns the run's id, or
 * undefined if the run has not been created within `START_TIMEOUT`.
 */
export async function startMap(root: string, scope: string, args: string[]): Promise<string | undefined> {
  const earlier = await newestRun(root, "map");
  const folder = await mkdtemp(join(tmpdir(), "mapmend-start-"));
  const errors = await open(join(folder, "stderr"), "w");
  const child = execa(process.execPath, [builtFile("cli/main.js"), "map", ...args], {
    cwd: join(root, scope),
    detached: true,
    cleanup: false,
    reject: false,
    stdio: ["ignore", "ignore", errors.fd as 2],
  });
  child.unref();
  try {
    for (const deadline = Date.now() + START_TIMEOUT; Date.now() < deadline; await sleep(200)) {
      const { exitCode } = child;
      const newest = await newestRun(root, "map");
      if (
        newest &&
        (newest.run.id !== earlier?.run.id ||
          (args.includes("--resume") && (exitCode === 0 || (await hasOwner(newest)))))
      )
        return newest.run.id;
      if (exitCode !== null) throw new UserError((await readFile(join(folder, "stderr"), "utf8")).trim());
    }
    return undefined;
  } finally {
    await errors.close();
    await rm(folder, { recursive: true });
  }
}
