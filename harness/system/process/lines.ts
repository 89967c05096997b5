import type { Readable } from "node:stream";

/** Calls `onLine` for each line. A line is cut at `maxLength`, so that an endless one cannot fill the memory. */
export function readLines(stream: Readable, maxLength: number, onLine: (line: string) => void): void {
  let line = "";
  stream.setEncoding("utf8").on("data", (chunk: string) => {
    const parts = chunk.split("\n");
    for (const [index, part] of parts.entries()) {
      if (line.length < maxLength) line += part.slice(0, maxLength - line.length);
      if (index === parts.length - 1) return;
      onLine(line);
      line = "";
    }
  });
  stream.on("end", () => {
    if (line) onLine(line);
  });
}
