import { closeSync, fsyncSync, openSync, rmSync, statfsSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const LEAST_FREE = 512 * 1024;

/**
 * Throws ENOSPC if the disk that holds `folder` is as good as full. Programs report that in their own words, or not at
 * all, so it is measured. `byWriting` is slower, and also finds a spent quota.
 */
export function requireFreeSpace(folder: string, byWriting = false): void {
  const { blocks, bavail, bfree, bsize, files, ffree } = statfsSync(folder);
  const free = (process.getuid?.() === 0 ? bfree : bavail) * bsize;
  // A file system that does not count its blocks or files gives a total of 0.
  if ((blocks > 0 && free < LEAST_FREE) || (files > 0 && ffree < 16))
    throw Object.assign(new Error(`ENOSPC: no space is left in ${folder}`), { code: "ENOSPC" });
  if (!byWriting) return;
  const probe = join(folder, "space-probe");
  const descriptor = openSync(probe, "w");
  try {
    writeFileSync(descriptor, Buffer.alloc(LEAST_FREE));
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
    rmSync(probe, { force: true });
  }
}
