import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { ifCode } from "../../system/errors.ts";

/** A listening socket is the lock: the system frees it when its holder dies, and it is seen across sandboxes. */
const ADDRESS = process.platform === "linux" ? { path: "\0mapmend-exclusive" } : { host: "127.0.0.1", port: 47_813 };

/** Just short of a test's own time limit, so that the test fails with this reason. */
const LONGEST_WAIT = 9 * 60_000;

/** Waits for the machine-wide lock, and returns its release. Throws rather than go on without it. */
export async function acquireMachineLock(longestWait = LONGEST_WAIT): Promise<() => void> {
  for (const deadline = Date.now() + longestWait; Date.now() < deadline; await sleep(50)) {
    const server = createServer().unref();
    if (await once(server.listen(ADDRESS), "listening").catch(ifCode(["EADDRINUSE"], undefined)))
      return () => void server.close();
  }
  throw new Error(
    `e2e.exclusive() waited ${Math.round(longestWait / 1000)} s, and other exclusive tests on this machine are still running. Lower "concurrency", or give each test a port of its own.`,
  );
}
