import { isUtf8 } from "node:buffer";
import { createRequire } from "node:module";
import { diffArrays } from "diff";
import { UserError } from "../errors.ts";
import { builtFile } from "../package-paths.ts";

const LINE_END = /\r\n?|\n/g;

const BYTE_ORDER_MARKS: [encoding: string, start: string][] = [
  ["utf-8", "efbbbf"],
  ["utf-32le", "fffe0000"],
  ["utf-32be", "0000feff"],
  ["utf-16le", "fffe"],
  ["utf-16be", "feff"],
];

/** A saved file's text, with "\n" for line ends and no byte-order mark. */
export function decodeText(bytes: Buffer, name: string): string {
  const encoding = detectEncoding(bytes);
  const text = decodeAs(bytes, encoding);
  if (text.includes("\0")) throw new UserError(`${name} holds NUL bytes, so it is not text. Save it as UTF-8.`);
  if (encoding !== "utf-8" || !isUtf8(bytes)) requireLosslessDecoding(bytes, text, encoding, name);
  return text.replace(/^\uFEFF/, "").replace(LINE_END, "\n");
}

/** Encodes `text` the way that `original` was saved: the same encoding, byte-order mark and line ends. */
export function encodeLike(original: Buffer, text: string): Buffer {
  const encoding = detectEncoding(original);
  const before = decodeAs(original, encoding);
  const mark = before.startsWith("\uFEFF") ? "\uFEFF" : "";
  const saved = mark + withLineEndsOf(before.slice(mark.length), text);
  const bytes = encodeAs(saved, encoding);
  // If the code page cannot hold the new text, the file is saved as UTF-8 so that no text is lost.
  return decodeAs(bytes, encoding) === saved ? bytes : Buffer.from(saved);
}

/** A file may mix line ends. Each line that stays keeps its own, and a new line takes that of the line it replaces or follows. */
function withLineEndsOf(before: string, text: string): string {
  const ends: string[] = before.match(LINE_END) ?? [];
  if (new Set(ends).size < 2) return text.replaceAll("\n", ends[0] ?? "\n");
  const chosen: (string | undefined)[] = [];
  let replaced: string[] = [];
  for (const { added, removed, count } of diffArrays(before.split(LINE_END), text.split("\n"))) {
    const own = added ? replaced : ends.splice(0, count);
    replaced = removed ? own : [];
    for (let index = 0; !removed && index < count; index++) chosen.push(own[index] ?? chosen.at(-1) ?? ends[0]);
  }
  let line = 0;
  return text.replace(/\n/g, () => chosen[line++] ?? "\n");
}

/** Few files need the tables of other encodings, and loading them would slow every start. */
function codePages(): typeof import("./code-page.ts") {
  return createRequire(import.meta.url)(builtFile("system/text/code-page.cjs"));
}

function encodeAs(text: string, encoding: string): Buffer {
  return encoding === "utf-8" ? Buffer.from(text) : codePages().iconv.encode(text, encoding);
}

function decodeAs(bytes: Buffer, encoding: string): string {
  return encoding === "utf-8" ? bytes.toString() : codePages().iconv.decode(bytes, encoding, { stripBOM: false });
}

function requireLosslessDecoding(bytes: Buffer, text: string, encoding: string, name: string): void {
  if (!encoding.startsWith("utf") || encodeAs(text, encoding).equals(bytes)) return;
  const line = text.slice(0, text.includes("\uFFFD") ? text.indexOf("\uFFFD") : undefined).split("\n").length;
  throw new UserError(
    `${name}:${line}: the file is ${encoding.toUpperCase()}, but this line has bytes that are invalid in that encoding. Correct them, and save it as UTF-8.`,
  );
}

function detectEncoding(bytes: Buffer): string {
  const marked = BYTE_ORDER_MARKS.find(([, start]) => bytes.toString("hex", 0, 4).startsWith(start));
  if (marked) return marked[0];
  // UTF-16 with no byte-order mark can still be recognised: one byte of each ASCII character is zero.
  const start = bytes.subarray(0, 2000);
  const zerosAt = (parity: number): number => start.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  if (start.includes(0) && Math.abs(zerosAt(1) - zerosAt(0)) > start.length / 20)
    return zerosAt(1) > zerosAt(0) ? "utf-16le" : "utf-16be";
  if (isUtf8(bytes)) return "utf-8";
  const beyondAscii = bytes.toString().match(/\P{ASCII}/gu) ?? [];
  const isDamaged = beyondAscii.filter((letter) => letter === "\uFFFD").length < beyondAscii.length / 4;
  return isDamaged ? "utf-8" : codePages().guessCodePage(bytes);
}
