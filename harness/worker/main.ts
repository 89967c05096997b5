import { setMaxListeners } from "node:events";
import { newOwnerTag, reap } from "../process/reap.ts";
import { removeFolder } from "../process/remove-folder.ts";
import { serve } from "../process/rpc.ts";
import { createHandlers } from "./handlers.ts";
import { workerProtocol } from "./protocol.ts";

const [folder] = process.argv.slice(2);
const lifetime = new AbortController();
setMaxListeners(0, lifetime.signal);

// All that the worker starts inherits this, so nothing outlives it, however far it has got in starting.
const tag = newOwnerTag();
process.env[tag] = "1";
process.once("exit", () => reap(tag));

// When stdin closes, mapmend is done, or was killed and can clean up nothing itself.
process.stdin.once("close", () => lifetime.abort());
await serve(workerProtocol, createHandlers(lifetime.signal), process.stdin, process.stdout);
if (folder) await removeFolder(folder);
process.exit();
