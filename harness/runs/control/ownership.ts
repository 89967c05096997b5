import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { chmod, link, readFile, rm, writeFile } from "node:fs/promises";
import { connect as connectSocket, createServer, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { z } from "zod";
import { UserError } from "../../system/errors.ts";
import { type Caller, connect, type Handlers, parseJson, serve } from "../../system/process/rpc.ts";
import type { RunFolder } from "../store/run-folder.ts";
import { controlProtocol } from "./protocol.ts";

const ownerSchema = z.object({ pid: z.number(), command: z.string(), socket: z.string() });

/** The process that is working on a run. It is alive if its socket answers, which holds after a reboot too. */
export type Owner = z.infer<typeof ownerSchema> & { call: Caller<typeof controlProtocol>; hangUp(): void };

function lockFile({ path }: Pick<RunFolder, "path">): string {
  return join(path, "owner.json");
}

export async function findOwner(folder: Pick<RunFolder, "path">): Promise<Owner | undefined> {
  const owner = ownerSchema.safeParse(parseJson(await readFile(lockFile(folder), "utf8").catch(() => ""))).data;
  if (!owner) return undefined;
  const socket = connectSocket(owner.socket);
  if (!(await once(socket, "connect").catch(() => undefined))) return undefined;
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

/** Takes a run for this process, and answers other terminals for it. Returns what gives it up. */
export async function takeOwnership(
  folder: RunFolder,
  command: string,
  handlers: Handlers<typeof controlProtocol>,
): Promise<() => Promise<void>> {
  const socket = join(tmpdir(), `mapmend-owner-${process.pid}-${randomBytes(4).toString("hex")}`);
  const clients = new Set<Socket>();
  const server = createServer((client) => {
    clients.add(client.on("error", () => undefined).on("close", () => clients.delete(client)));
    void serve(controlProtocol, handlers, client, client);
  });
  await once(server.listen(socket), "listening");
  await chmod(socket, 0o600);
  const close = (): void => {
    server.close();
    for (const client of clients) client.end().unref();
  };
  await claim(folder, JSON.stringify({ pid: process.pid, command, socket })).catch((error: unknown) => {
    close();
    throw error;
  });
  return async () => {
    await rm(lockFile(folder), { force: true });
    close();
  };
}

// A link appears whole or not at all, and fails if the name is taken.
async function claim(folder: RunFolder, content: string): Promise<void> {
  const draft = `${lockFile(folder)}.${process.pid}`;
  await writeFile(draft, content);
  const tryLink = (): Promise<boolean> =>
    link(draft, lockFile(folder)).then(
      () => true,
      () => false,
    );
  try {
    if (await tryLink()) return;
    const seen = await readFile(lockFile(folder), "utf8").catch(() => "");
    const other = await findOwner(folder);
    other?.hangUp();
    if (!other && seen === (await readFile(lockFile(folder), "utf8").catch(() => "")))
      await rm(lockFile(folder), { force: true });
    if (!other && (await tryLink())) return;
    const name = other ? `\`${other.command}\` (process ${other.pid})` : "another process";
    throw new UserError(`The run ${folder.run.id} is in use by ${name}. Wait for it to end, or stop it.`, {
      exitCode: 1,
    });
  } finally {
    await rm(draft, { force: true });
  }
}
