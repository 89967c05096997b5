import { createServer, type Server } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

/** A listening socket is the lock: the system frees it when its holder dies, and it is seen across sandboxes. */
const ADDRESS = process.platform === "linux" ? { path: "\0mapmend-exclusive" } : { host: "127.0.0.1", port: 47_813 };

const LOCK_TIMEOUT = 120_000;

/** Waits for the machine-wide lock and returns its release. Past two minutes it goes on without the lock. */
export async function acquireMachineLock(): Promise<() => void> {
  const deadline = Date.now() + LOCK_TIMEOUT;
  while (Date.now() < deadline) {
    const server = await tryListen();
    if (server) return () => void server.close();
    await sleep(50);
  }
  return () => undefined;
}

function tryListen(): Promise<Server | undefined> {
  return new Promise((resolve) => {
    const server = createServer().unref();
    // Usually another test holds the lock. Any other error is retried too, until the wait times out.
    server.once("error", () => resolve(undefined)).listen(ADDRESS, () => resolve(server));
  });
}
