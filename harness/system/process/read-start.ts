import { closeSync, openSync, readSync } from "node:fs";

/** The text in the first `bytes` of a file, which may be too large to read whole. */
export function readStart(file: string, bytes: number): string {
  const descriptor = openSync(file, "r");
  try {
    const start = Buffer.allocUnsafe(bytes);
    return start.toString("utf8", 0, readSync(descriptor, start));
  } finally {
    closeSync(descriptor);
  }
}
