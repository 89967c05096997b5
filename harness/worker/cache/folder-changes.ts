import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import {
  chmodSync,
  lstatSync,
  readFileSync,
  readlinkSync,
  rmSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import * as z from "zod";
import { removeFolder } from "../../system/process/remove-folder.ts";
import { diskPath, encodeNames } from "../../system/text/file-names.ts";
import { replaceBytes } from "../../system/text/replace-bytes.ts";
import { walk } from "../copies/folder-walk.ts";

/** What a step did to one folder, besides the archive of what it wrote. */
export const changesSchema = z.object({
  removed: z.array(z.string()),
  /** The files and links that name the sandbox's folder, as a virtualenv's do. */
  mentions: z.array(z.string()),
  /** The archive's hash. */
  digest: z.string(),
});

/** What a step removed from a folder, and what must be rewritten when its files are put in another. */
export type Changes = z.infer<typeof changesSchema>;
/** Each path in a folder, with the time of its last change. */
export type Listing = Map<string, number>;

/** A step's files cannot be cached. The message says why. */
export class NotCacheable extends Error {}

const LARGEST_FILE = 2 ** 30;
const MACH_O = /^(cffaedfe|cafebabe)/;

export function listFolder(folder: string, isLeftOut: (path: string) => boolean): Listing {
  const found = [...walk(folder, ".", isLeftOut)];
  return new Map(found.flatMap(({ path, stats }) => (stats && path !== "." ? [[path, stats.ctimeMs]] : [])));
}

/** Packs what differs between two listings of `folder` into `archive`. No file may hold one of the `secrets`. */
export async function packChanges(
  folder: string,
  [before, after]: [Listing, Listing],
  archive: string,
  { sandboxFolder, secrets, mostBytes }: { sandboxFolder: string; secrets: string[]; mostBytes: number },
): Promise<Changes> {
  const changed = [...after].flatMap(([path, time]) => (before.get(path) === time ? [] : path));
  let bytes = 0;
  const mentions = changed.filter((path) => {
    const file = diskPath(join(folder, path));
    const stats = lstatSync(file);
    bytes += stats.size;
    if (bytes > mostBytes || stats.size > LARGEST_FILE) throw new NotCacheable("its files are too large");
    if (stats.isSymbolicLink()) return readlinkSync(file).includes(sandboxFolder);
    const content = stats.isFile() ? readFileSync(file) : Buffer.of();
    if (secrets.some((secret) => content.includes(secret))) throw new NotCacheable(`${path} holds a secret`);
    if (!content.includes(sandboxFolder)) return false;
    // Rewriting the path would break the signature that macOS requires of a program.
    if (process.platform === "darwin" && MACH_O.test(content.toString("hex", 0, 4)))
      throw new NotCacheable(`${path} is signed, and names the folder that it was built in`);
    return true;
  });
  const list = encodeNames(changed.map((path) => `./${path}\0`).join(""));
  await tar(["-cf", archive, "--format=pax", "--no-recursion", "--null", "-T", "-"], folder, list);
  const handle = await open(archive);
  const digest = await digestOf(handle).finally(() => handle.close());
  return { removed: [...before.keys()].filter((path) => !after.has(path)), mentions, digest };
}

/** Makes the same changes in `folder`. Each of `moves` is an old path, and a new one of the same length. */
export async function unpackChanges(
  folder: string,
  { removed, mentions }: Changes,
  archive: FileHandle,
  moves: [string, string][],
): Promise<void> {
  for (const path of removed) await removeFolder(join(folder, path));
  await tar(["-xpf", "-", "--no-same-owner"], folder, archive.fd);
  const moved = (content: Buffer): Buffer =>
    moves.reduce((bytes, [from, to]) => replaceBytes(bytes, from, to), content);
  for (const file of mentions.map((path) => diskPath(join(folder, path)))) {
    const stats = lstatSync(file);
    if (stats.isSymbolicLink()) {
      const target = moved(readlinkSync(file, "buffer"));
      rmSync(file);
      symlinkSync(target, file);
      continue;
    }
    chmodSync(file, 0o600);
    writeFileSync(file, moved(readFileSync(file)));
    chmodSync(file, stats.mode);
    utimesSync(file, stats.atimeMs / 1000, stats.mtimeMs / 1000);
  }
}

/** Reads by position, and so leaves the handle at the start. */
export async function digestOf(archive: FileHandle): Promise<string> {
  const [hash, buffer] = [createHash("sha1"), Buffer.allocUnsafe(2 ** 22)];
  for (let position = 0; ; ) {
    const { bytesRead } = await archive.read(buffer, 0, buffer.length, position);
    if (bytesRead === 0) return hash.digest("hex");
    hash.update(buffer.subarray(0, bytesRead));
    position += bytesRead;
  }
}

/** `input` is the bytes for stdin, or an open file. */
async function tar(args: string[], cwd: string, input: Buffer | number): Promise<void> {
  const env = { PATH: process.env.PATH, COPYFILE_DISABLE: "1" };
  const child = spawn("tar", args, { cwd, env, stdio: [typeof input === "number" ? input : "pipe", "ignore", "pipe"] });
  // The exit code says whether tar ended before it had read its input.
  child.stdin?.on("error", () => undefined).end(input);
  const [[code], stderr] = await Promise.all([once(child, "close"), child.stderr && text(child.stderr)]);
  if (code !== 0) throw new Error(`tar failed: ${stderr?.trim()}`);
}
