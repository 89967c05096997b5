import type { Readable } from "node:stream";

/** Calls `onLine` for each line. What a line holds beyond `maxLength` is dropped, so that none can fill the memory. */
export function readLines(stream: Readable, maxLength: number, onLine: (line: string) => void): void {
  let line = "";
  stream.setEncoding("utf8").on("data", (chunk: string) => {
    const pieces = chunk.split("\n");
    for (const [index, piece] of pieces.entries()) {
      if (line.length < maxLength) line += piece.slice(0, maxLength - line.length);
      if (index === pieces.length - 1) return;
      onLine(line);
      line = "";
    }
  });
  stream.on("end", () => {
    if (line) onLine(line);
  });
}
