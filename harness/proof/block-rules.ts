import type { Config } from "../project/config/schema.ts";
import { type Block, commandsToRun, locationOf } from "../project/tutorial/block.ts";
import { callsProgram } from "../project/tutorial/screening/screening.ts";
import { comparableLines } from "../suite/compare/output-match.ts";
import { differingLines } from "../system/text/differing-lines.ts";
import { cutMiddle, shorten } from "../system/text/wording.ts";
import type { BlockPair, TestPair } from "./comparison.ts";
import type { Findings } from "./findings.ts";

/** Rejects work that removes or weakens a failing block, and marks work that changes what a block promises. */
export function checkBlock(
  { before, after }: BlockPair,
  tests: TestPair[],
  programs: Config["bin"],
): Partial<Findings> {
  const place = locationOf(before);
  const wasFailing = tests.some(
    (pair) => pair.before?.block?.text === before.text && !["pass", "skip"].includes(pair.before.status),
  );
  const callCount = (block: Block): number =>
    commandsToRun(block).filter((command) => callsProgram(command, programs)).length;
  const loss = !after
    ? "was removed"
    : after.skip
      ? `is no longer run (${after.skip})`
      : callCount(after) < callCount(before)
        ? "lost a command"
        : undefined;
  if (loss && wasFailing) {
    return {
      violations: [`The failing block at ${place} ${loss}. Fix the program or correct the block; or answer blocked.`],
    };
  }

  const added = (after?.directives ?? []).filter((directive) => !before.directives?.includes(directive));
  if (!loss && added.length > 0) {
    const detail = `${place} now has the directive "${added.join('", "')}", which changes how mapmend reads it. Check that this is what the page means.`;
    return { marks: [{ kind: "promise-changed", detail }] };
  }

  const [was, is] = [before, after].map(documentedOutput);
  if (!loss && was === is) {
    const detail = `${place} is now marked differently, which changes how mapmend reads its documented result.`;
    return marksOf(before) === marksOf(after) ? {} : { marks: [{ kind: "promise-changed", detail }] };
  }
  if (loss) return { marks: [{ kind: "promise-changed", detail: `The block at ${place} ${loss}.` }] };
  return { marks: [{ kind: "promise-changed", ...describePromise(place, was ?? "", is ?? "") }] };
}

/** One changed line fits into a sentence. Several are shown as a diff. */
function describePromise(place: string, was: string, is: string): { detail: string; lines?: string } {
  const [old = [], fresh = []] = differingLines(was, is);
  if (old.length <= 1 && fresh.length <= 1)
    return { detail: `${place} promised ${quoted(old[0])}, and now promises ${quoted(fresh[0])}.` };
  const signed = (sign: string, lines: string[], others: string[]): string[] =>
    lines.filter((line) => !others.includes(line)).map((line) => `${sign} ${line}`);
  const lines = [...signed("-", old, fresh), ...signed("+", fresh, old)].join("\n");
  return { detail: `${place} promised other output than it does now.`, lines: cutMiddle(lines, 1500) || undefined };
}

function documentedOutput(block: Block | undefined): string {
  return (block ? commandsToRun(block) : []).flatMap(({ output }) => comparableLines(output ?? "")).join("\n");
}

function quoted(output: string | undefined): string {
  return output ? JSON.stringify(shorten(output, 200)) : "no output";
}

/** A code block's language and marks are not in its text, but they change what it promises. */
function marksOf(block: Block | undefined): string {
  return (block?.commands ?? [])
    .flatMap(({ exit, outputMayBe }) => [exit ?? [], outputMayBe?.filter((one) => one === "remark") ?? []].flat())
    .join();
}
