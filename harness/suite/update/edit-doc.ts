import type { Command } from "../../project/tutorial/block.ts";
import type { FreshLines } from "./fresh-lines.ts";

/** How far below its command an output may start: it may stand in a block of its own, after some prose. */
const FARTHEST = 60;

/**
 * Puts `fresh` in place of a command's documented output, in any format: each line keeps what leads the old ones, such as
 * indentation, `>` or `#`. Returns nothing if the doc does not hold that output line by line, as when it is included.
 */
export function withFreshOutput(
  doc: string[],
  { line, command, output = "" }: Command,
  fresh: FreshLines,
): string[] | undefined {
  const old = output.split("\n").map((text) => text.trimEnd());
  const leadOf = (at: number, index: number): string | undefined => {
    const [text, wanted = ""] = [doc[at]?.trimEnd(), old[index]];
    const lead = text?.endsWith(wanted) ? text.slice(0, text.length - wanted.length) : undefined;
    return lead !== undefined && !/[\p{L}\p{N}`$]/u.test(lead.replace(/\b(outputs?|prints)\b/i, "")) ? lead : undefined;
  };
  const below = line - 1 + command.split("\n").length;
  const starts = Array.from({ length: FARTHEST }, (_, offset) => below + offset);
  const start = starts.find((at) => old.every((_, index) => leadOf(at + index, index) !== undefined));
  if (start === undefined) return asComment(doc, below - 1, old, fresh);

  const usual = leadOf(start + old.findLastIndex(Boolean), old.findLastIndex(Boolean)) ?? "";
  const lines = fresh.map((one, index) =>
    typeof one === "number" ? (doc[start + one] ?? "") : `${index === 0 ? leadOf(start, 0) : usual}${one}`.trimEnd(),
  );
  return doc.toSpliced(start, old.length, ...lines);
}

/** One line of output may stand in a comment after its command. */
function asComment(doc: string[], at: number, [old = "", ...more]: string[], fresh: FreshLines): string[] | undefined {
  const text = doc[at]?.trimEnd() ?? "";
  if (more.length > 0 || fresh.length !== 1 || !text.endsWith(old) || !text.includes("#")) return undefined;
  return doc.with(at, `${text.slice(0, -old.length)}${fresh[0]}`);
}
