import { createReadStream, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { pipeline, Readable } from "node:stream";
import { createGzip } from "node:zlib";

/** A file on this machine, and its path within an archive. */
export type ArchiveEntry = { source: string; path: string };

const SMALL_FILE = 1024 * 1024;

/**
 * The files under `folder`, placed under `path` in the archive. `isWanted` filters files and folders by their path
 * relative to `folder`.
 */
export function entriesUnder(
  folder: string,
  path: string,
  isWanted: (path: string) => boolean = () => true,
): ArchiveEntry[] {
  const visit = (within: string): ArchiveEntry[] =>
    readdirSync(join(folder, within), { withFileTypes: true }).flatMap((entry) => {
      const relativePath = join(within, entry.name);
      if (!isWanted(relativePath)) return [];
      if (entry.isDirectory()) return visit(relativePath);
      return entry.isFile() ? [{ source: join(folder, relativePath), path: join(path, relativePath) }] : [];
    });
  return visit("");
}

/** Each file as a line of JSON and then its bytes, gzipped. It is not tar, so that Node alone can unpack it. */
export function archive(entries: ArchiveEntry[], level: number): Readable {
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
  // The callback can ignore errors: `pipeline` also emits them on the stream that it returns.
  return pipeline(Readable.from(chunks()), createGzip({ level, chunkSize: SMALL_FILE }), () => undefined);
}
