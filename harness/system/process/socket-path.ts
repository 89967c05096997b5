import { once } from "node:events";
import type { Server } from "node:net";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";

/** A socket's path has room for 103 bytes on macOS and 107 on Linux, and Node cuts a longer one without a word. */
const LONGEST_PATH = 103;
/** ssh first makes its socket under a name that is this much longer. */
const SSH_SUFFIX = 17;

/** A temporary path that is short enough for a socket. */
export function socketPath(name: string): string {
  const usual = join(tmpdir(), name);
  return Buffer.byteLength(usual) + SSH_SUFFIX <= LONGEST_PATH ? usual : join("/tmp", name);
}

/**
 * Listens at a path of any length, by binding to its last part from within its folder. Only for a process that gives
 * `node:fs` no relative path. Clients must connect in the same way.
 */
export async function listenAt(server: Server, path: string): Promise<void> {
  const folder = process.cwd();
  process.chdir(dirname(path));
  try {
    server.listen(`./${basename(path)}`);
  } finally {
    process.chdir(folder);
  }
  await once(server, "listening");
}
