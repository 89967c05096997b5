import { lstatSync, lutimesSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { diskPath } from "../../system/text/file-names.ts";

/**
 * Finds out which of `paths` a command reads, by their access times. Returns a function that lists those read so far.
 * Where the file system keeps no such times, that is all of them.
 */
export function watchReads(root: string, paths: string[]): () => string[] {
  const forget = (file: string | Buffer): void => {
    const stats = lstatSync(file, { throwIfNoEntry: false });
    if (stats) lutimesSync(file, 0, stats.mtimeMs / 1000);
  };
  const wasRead = (file: string | Buffer): boolean => lstatSync(file, { throwIfNoEntry: false })?.atimeMs !== 0;

  const sample = join(dirname(root), "read-sample");
  writeFileSync(sample, "sample");
  forget(sample);
  readFileSync(sample);
  if (!wasRead(sample)) return () => paths;
  for (const path of paths) forget(diskPath(join(root, path)));
  return () => paths.filter((path) => wasRead(diskPath(join(root, path))));
}
