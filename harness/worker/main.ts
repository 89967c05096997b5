// The worker: the process in each sandbox that runs agents, tests and proofs when the host asks (see protocol.ts).
import { setMaxListeners } from "node:events";
import { disableJit } from "../system/process/disable-jit.ts";
import { USUAL_UMASK } from "../system/process/environment.ts";
import { newOwnerTag, reap } from "../system/process/reap.ts";
import { removeFolder } from "../system/process/remove-folder.ts";
import { serve } from "../system/process/rpc.ts";
import type { HeldAgents } from "./agent/held-agent.ts";
import { createHandlers } from "./handlers.ts";
import { listen } from "./listen.ts";
import { workerProtocol } from "./protocol.ts";

disableJit();
process.umask(USUAL_UMASK);

// Given a lifetime, the worker is detached: it listens in its folder, and outlives its connections.
const [folder = "", seconds] = process.argv.slice(2);
const endsAt = seconds === undefined ? undefined : Date.now() + Number(seconds) * 1000;
const lifetime = new AbortController();
setMaxListeners(0, lifetime.signal);

// Every process that the worker starts inherits this tag, so that even a half-started one is killed at exit.
const tag = newOwnerTag();
process.env[tag] = "1";
process.once("exit", () => reap(tag));

const heldAgents: HeldAgents = new Map();
const handlers = createHandlers(heldAgents, lifetime.signal, endsAt);
if (endsAt !== undefined) await listen(folder, handlers, endsAt, () => heldAgents.size > 0);
else {
  // When stdin closes, mapmend is done, or was killed and can clean up nothing itself.
  process.stdin.once("close", () => lifetime.abort());
  await serve(workerProtocol, handlers, process.stdin, process.stdout);
  await Promise.allSettled([...heldAgents.values()].map(({ done }) => done));
  await removeFolder(folder);
}
process.exit();
