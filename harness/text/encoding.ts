import { UserError } from "../errors/user-error.ts";

type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "latin1";

/** A saved file's text, with "\n" for line ends and no byte-order mark. */
export function decodeText(bytes: Buffer, name: string): string {
  const text = decodeAs(bytes, detectEncoding(bytes));
  if (text.includes("\0")) throw new UserError(`${name} holds NUL bytes, so it is not text. Save it as UTF-8.`);
  return text.replace(/^\uFEFF/, "").replace(/\r\n?/g, "\n");
}

/** Encodes `text` the way that `original` was saved: the same encoding, byte-order mark and line ends. */
export function encodeLike(original: Buffer, text: string): Buffer {
  const encoding = detectEncoding(original);
  const before = decodeAs(original, encoding);
  const mark = before.startsWith("\uFEFF") ? "\uFEFF" : "";
  const saved = mark + text.replaceAll("\n", /\r\n?|\n/.exec(before)?.[0] ?? "\n");
  return encoding === "utf-16be" ? Buffer.from(saved, "utf-16le").swap16() : Buffer.from(saved, encoding);
}

function decodeAs(bytes: Buffer, encoding: Encoding): string {
  return encoding === "latin1"
    ? bytes.toString(encoding)
    : new TextDecoder(encoding, { ignoreBOM: true }).decode(bytes);
}

function detectEncoding(bytes: Buffer): Encoding {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  // With no mark, UTF-16 still shows: a doc opens with an ASCII character, half of which is zero.
  if (first && second === 0) return "utf-16le";
  if (first === 0 && second) return "utf-16be";
  return Buffer.from(bytes.toString()).equals(bytes) ? "utf-8" : "latin1";
}
