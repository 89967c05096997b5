/** Replaces a text wherever it stands in `content`, which may be binary. */
export function replaceBytes(content: Buffer, from: string, to: string): Buffer {
  const parts: Buffer[] = [];
  let start = 0;
  for (let at = content.indexOf(from); at >= 0; at = content.indexOf(from, start)) {
    parts.push(content.subarray(start, at), Buffer.from(to));
    start = at + Buffer.byteLength(from);
  }
  return start === 0 ? content : Buffer.concat([...parts, content.subarray(start)]);
}
