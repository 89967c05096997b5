import { createReadStream, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { pipeline, Readable } from "node:stream";
import { createGzip } from "node:zlib";

/** A file on this machine, and its path within an archive. */
export type Entry = { source: string; path: string };

const SMALL_FILE = 1024 * 1024;

/** The files under `folder`, as they are to lie under `path`. `isWanted` is asked of each path within, folders too. */
export function entriesUnder(folder: string, path: string, isWanted: (path: string) => boolean = () => true): Entry[] {
  const visit = (within: string): Entry[] =>
    readdirSync(join(folder, within), { withFileTypes: true }).flatMap((entry) => {
      const own = join(within, entry.name);
      if (!isWanted(own)) return [];
      if (entry.isDirectory()) return visit(own);
      return entry.isFile() ? [{ source: join(folder, own), path: join(path, own) }] : [];
    });
  return visit("");
}

/** Each file as a line of JSON and then its bytes, gzipped. It is not tar, so that Node alone can unpack it. */
export function archive(entries: Entry[], level: number): Readable {
  async function* chunks(): AsyncGenerator<Buffer> {
    for (const { source, path } of entries) {
      const { mode, size } = statSync(source);
      const header = Buffer.from(`${JSON.stringify({ path, mode: mode & 0o755, size })}\n`);
      if (size <= SMALL_FILE) yield Buffer.concat([header, readFileSync(source)]);
      else {
        yield header;
        yield* createReadStream(source, { highWaterMark: SMALL_FILE });
      }
    }
  }
  return pipeline(Readable.from(chunks()), createGzip({ level, chunkSize: SMALL_FILE }), () => undefined);
}
