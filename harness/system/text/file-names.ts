import { isUtf8 } from "node:buffer";

/** A lone surrogate, which no UTF-8 decodes to, stands for one byte: U+DCE9 for 0xE9. */
const RAW_BYTE = /([\udc80-\udcff])/u;
const UTF8_OR_BYTE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

/** File names are bytes, and need not be UTF-8. `encodeNames` gives back exactly the bytes that this was given. */
export function decodeNames(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return bytes.toString("latin1").replace(UTF8_OR_BYTE, (sequence) => {
    const own = Buffer.from(sequence, "latin1");
    return isUtf8(own) ? own.toString() : String.fromCharCode(...[...own].map((byte) => 0xdc00 + byte));
  });
}

export function encodeNames(text: string): Buffer {
  const parts = text.split(RAW_BYTE);
  return Buffer.concat(
    parts.map((part, index) => (index % 2 ? Buffer.of(part.charCodeAt(0) - 0xdc00) : Buffer.from(part))),
  );
}

/** Such a name cannot be an argument of a command, since Node passes those as UTF-8. */
export function hasRawBytes(name: string): boolean {
  return RAW_BYTE.test(name);
}

/** A path as `node:fs` needs it. */
export function diskPath(path: string): string | Buffer {
  return hasRawBytes(path) ? encodeNames(path) : path;
}
