import { rm } from "node:fs/promises";
import { createServer, type Socket } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Handlers, serve } from "../system/process/rpc.ts";
import { listenAt } from "../system/process/socket-path.ts";
import { workerProtocol } from "./protocol.ts";

/** A sandbox may cost by the minute, so a worker that holds no agent exits after this long without a message. */
const IDLE_TIMEOUT = 15 * 60_000;

/** Serves one connection at a time, until `endsAt`. */
export async function listen(
  folder: string,
  handlers: Handlers<typeof workerProtocol>,
  endsAt: number,
  holdsWork: () => boolean,
): Promise<void> {
  const path = join(folder, "socket");
  let current: Socket | undefined;
  let lastActive = Date.now();
  const server = createServer((socket) => {
    // The newest connection wins: one that the network has cut can still look open here for hours.
    current?.destroy();
    // An error also closes the socket, which ends `serve`. The host then reconnects.
    current = socket.on("error", () => undefined);
    void serve(workerProtocol, handlers, socket, socket);
    socket.on("data", () => {
      lastActive = Date.now();
    });
  });
  // A sandbox that starts from a snapshot has the first sandbox's socket file, which would make `listen` fail.
  await rm(path, { force: true });
  await listenAt(server, path);
  while (Date.now() < endsAt && (holdsWork() || Date.now() - lastActive < IDLE_TIMEOUT)) await sleep(1000);
}
