import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { chmod, link, readFile, rm, writeFile } from "node:fs/promises";
import { connect as connectSocket, createServer, type Socket } from "node:net";
import { join } from "node:path";
import * as z from "zod";
import { codeOf, ifCode, ifMissing, UserError } from "../../system/errors.ts";
import { type Caller, connect, type Handlers, serve } from "../../system/process/rpc.ts";
import { socketPath } from "../../system/process/socket-path.ts";
import { parseJson } from "../../system/text/json.ts";
import type { RunFolder } from "../store/run-folder.ts";
import { controlProtocol } from "./protocol.ts";

const NOBODY_LISTENS = ["ENOENT", "ENOTDIR", "ECONNREFUSED", "ECONNRESET"];
/** What `link` fails with on a file system that has no hard links: FAT, and some network and virtual machine shares. */
const NO_HARD_LINKS = ["EPERM", "ENOTSUP", "ENOSYS"];

const ownerSchema = z.object({ pid: z.number(), command: z.string(), socket: z.string() });

/** A connection to the process that owns a run. Its socket shows that it is alive, since a pid can be reused. */
export type Owner = z.infer<typeof ownerSchema> & { call: Caller<typeof controlProtocol>; hangUp(): void };

function lockFile({ path }: Pick<RunFolder, "path">): string {
  return join(path, "owner.json");
}

function readLock(folder: Pick<RunFolder, "path">): Promise<string> {
  return readFile(lockFile(folder), "utf8").catch(ifMissing(""));
}

/** The live process that owns a run, if there is one. The caller must hang up. */
export async function findOwner(folder: Pick<RunFolder, "path">): Promise<Owner | undefined> {
  const owner = ownerSchema.safeParse(parseJson(await readLock(folder))).data;
  if (!owner) return undefined;
  const socket = connectSocket(owner.socket);
  if (!(await once(socket, "connect").catch(ifCode(NOBODY_LISTENS, undefined)))) return undefined;
  // A socket error is always followed by `close`, which fails the calls that are still waiting.
  const ended = new Promise<string>((resolve) =>
    socket.on("error", () => undefined).on("close", () => resolve(`${owner.command} has ended.`)),
  );
  return { ...owner, call: connect(controlProtocol, socket, socket, ended), hangUp: () => void socket.destroy() };
}

export async function hasOwner(folder: Pick<RunFolder, "path">): Promise<boolean> {
  const owner = await findOwner(folder);
  owner?.hangUp();
  return owner !== undefined;
}

/** Whether some process has locked the run, and not released it. That process may be dead. */
export async function isLocked(folder: Pick<RunFolder, "path">): Promise<boolean> {
  return (await readLock(folder)) !== "";
}

/** Locks a run for this process and serves other processes' requests. Returns a function that releases it. */
export async function takeOwnership(
  folder: RunFolder,
  command: string,
  handlers: Handlers<typeof controlProtocol>,
): Promise<() => Promise<void>> {
  const socket = socketPath(`mapmend-owner-${process.pid}-${randomBytes(4).toString("hex")}`);
  const clients = new Set<Socket>();
  const server = createServer((client) => {
    // A client that goes away must not crash the owner. `serve` aborts its calls on `close`.
    clients.add(client.on("error", () => undefined).on("close", () => clients.delete(client)));
    void serve(controlProtocol, handlers, client, client);
  });
  await once(server.listen(socket), "listening");
  await chmod(socket, 0o600);
  const close = (): void => {
    server.close();
    for (const client of clients) client.end().unref();
  };
  await acquireLock(folder, JSON.stringify({ pid: process.pid, command, socket })).catch((error: unknown) => {
    close();
    throw error;
  });
  return async () => {
    await rm(lockFile(folder), { force: true });
    close();
  };
}

async function acquireLock(folder: RunFolder, content: string): Promise<void> {
  if (await createLock(folder, content)) return;
  const seen = await readLock(folder);
  const other = await findOwner(folder);
  other?.hangUp();
  // The lock of a dead owner is removed, unless another process has replaced it meanwhile.
  if (!other && seen === (await readLock(folder))) await rm(lockFile(folder), { force: true });
  if (!other && (await createLock(folder, content))) return;
  const name = other ? `\`${other.command}\` (process ${other.pid})` : "another process";
  throw new UserError(`The run ${folder.run.id} is in use by ${name}. Wait for it to end, or stop it.`, {
    exitCode: 1,
  });
}

/** Returns false if the lock exists. A hard link is preferred, because it appears with its content already in it. */
async function createLock(folder: RunFolder, content: string): Promise<boolean> {
  const temporary = `${lockFile(folder)}.${process.pid}`;
  await writeFile(temporary, content);
  return link(temporary, lockFile(folder))
    .catch((error: unknown) =>
      NO_HARD_LINKS.includes(codeOf(error) ?? "")
        ? writeFile(lockFile(folder), content, { flag: "wx" })
        : Promise.reject(error),
    )
    .then(() => true, ifCode(["EEXIST"], false))
    .finally(() => rm(temporary, { force: true }));
}
