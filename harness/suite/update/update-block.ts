import { isDeepStrictEqual } from "node:util";
import type { Block, Command } from "../../project/tutorial/block.ts";
import { commandsToRun } from "../../project/tutorial/block.ts";
import { directiveLine } from "../../project/tutorial/directives.ts";
import { splitComment } from "../../project/tutorial/shell/shell-syntax.ts";
import { firstLine } from "../../system/text/wording.ts";
import { comparesOutput } from "../compare/expectation.ts";
import { comparableLines, matchesOutput, printedText } from "../compare/output-match.ts";
import { withWildcards } from "../compare/volatile.ts";
import type { Step } from "../execute/step.ts";
import { type Reading, readingsOf } from "../judge/readings.ts";
import type { OutputUpdate } from "./edit-test.ts";
import { mayBeError, newErrorLine } from "./error-signs.ts";
import { type FreshLines, freshLines, textOf } from "./fresh-lines.ts";
import { printedLines, reasonNotToWrite } from "./fresh-output.ts";
import { withoutDetails } from "./machine-details.ts";
import { otherText } from "./other-text.ts";
import { placesOf, withFreshLines } from "./output-place.ts";

/**
 * One block of a doc. `runs` has two runs of each of its commands that shows output, and `read` finds a text's blocks.
 */
export type StaleBlock = {
  position: number;
  runs: (Step[] | undefined)[];
  /** This machine's names, addresses and folders, which must not be written into the docs. */
  details: string[];
  read(doc: string): Block[];
};

/** A doc with one block's output brought up to date. If there is a `doubt`, a person must accept the change. */
export type BlockUpdate = { doc: string; block: Block; outputs: OutputUpdate[]; doubt?: string };

type Refusal = { reason: string };
type CommandUpdate = { doc: string; expect(expected: string): string; isInDoubt: boolean };

/**
 * This folder's entry: rewrites a block's stale output to what its commands printed, or says why it is left as it is.
 */
export function updateBlock(original: string, stale: StaleBlock): BlockUpdate | Refusal {
  const { position, runs, read } = stale;
  const block = read(original)[position] as Block;
  const commands = commandsToRun(block);
  const outputs: OutputUpdate[] = [];
  let [doc, doubt] = [original, undefined as string | undefined];
  for (const [index, reading] of readingsIn(block, stale).entries()) {
    const [steps, subject] = [runs[index], `\`${firstLine(commands[index]?.command ?? "")}\``];
    if (!steps || reading.output === undefined) continue;
    const update = isTrue(reading, steps) ? undefined : updateCommand(doc, index, steps, stale);
    if (update && "reason" in update) return { reason: `${subject}: ${update.reason}` };
    outputs.push({ documented: reading.output, expect: update?.expect });
    if (update?.isInDoubt) doubt ??= `${subject}: what it prints now may be an error`;
    doc = update?.doc ?? doc;
  }
  if (doc === original) return { reason: "it fails for a reason other than outdated output" };
  return { doc, block: read(doc)[position] as Block, outputs, doubt };
}

function updateCommand(doc: string, index: number, steps: Step[], stale: StaleBlock): CommandUpdate | Refusal {
  const [blocks, lines, run] = [stale.read(doc), doc.split("\n"), steps[0] as Step];
  const block = blocks[stale.position] as Block;
  const [command, reading = {}] = [commandsToRun(block)[index] as Command, readingsIn(block, stale)[index]];
  const { output = "", excerpt } = reading;
  const reason = steps.map((step) => reasonNotToWrite(reading, step)).find(Boolean);
  if (reason) return { reason };
  const printed = printedLines(reading, steps);
  if (!printed) return { reason: "its output differs too much from run to run" };
  const freshOf = (shown: string[]): FreshLines =>
    freshLines(shown, printed, excerpt).map((one) =>
      typeof one === "number" ? one : withoutDetails(one, stale.details, block.text),
    );
  const expect = (text: string): string => textOf(freshOf(text.split("\n")), text.split("\n"));
  if (!expect(output).trim() || !comparesOutput({ output: expect(output) }))
    return { reason: "no fixed text would be left to compare" };

  for (const place of placesOf(lines, block, command, output)) {
    const fresh = freshOf(place.shown);
    const [text, edited] = [textOf(fresh, place.shown), withFreshLines(lines, place, fresh).join("\n")];
    const readBack = readBackOf(edited, blocks, index, stale);
    if (!readBack || !isDeepStrictEqual(comparableLines(readBack.output ?? ""), comparableLines(text))) continue;
    if (!isTrue(readBack, steps)) continue;

    const kept = new Set(comparableLines(text));
    const lost = place.shown.flatMap((line) => (kept.has(comparableLines(line)[0] ?? "") ? [] : line.trim() || []));
    const other =
      !block.directives?.includes("output") && otherText({ doc: lines, command, reading, place, run, lost });
    if (other)
      return {
        reason: `the text below it may be ${other}. If it is output, put ${directiveLine(block.doc, "output")} above its code block`,
      };
    const isInDoubt = !reading.exit && (mayBeError(output, text) || !!newErrorLine(output, printedText(run)));
    return { doc: edited, expect, isInDoubt };
  }
  return { reason: "mapmend cannot put the new output in the place of the old" };
}

/**
 * What the edited doc promises of one command. Undefined if the edit changed how anything else is read, which happens
 * when new output closes its code block or looks like a command.
 */
function readBackOf(edited: string, before: Block[], index: number, stale: StaleBlock): Reading | undefined {
  const factsOf = (block: Block, at: number): unknown => ({
    skip: block.skip,
    commands: block.commands.map(({ command, stdin, skip }) => [splitComment(command).code, stdin, skip]),
    shown:
      at === stale.position
        ? readingsIn(block, stale).map(({ output, exit }, other) => [exit, other === index || output])
        : block.text,
  });
  const after = stale.read(edited);
  const isSame = isDeepStrictEqual(after.map(factsOf), before.map(factsOf));
  return isSame ? readingsIn(after[stale.position] as Block, stale)[index] : undefined;
}

function readingsIn(block: Block, { runs }: StaleBlock): Reading[] {
  return readingsOf(
    commandsToRun(block),
    runs.map((steps) => steps?.[0]),
  );
}

function isTrue(reading: Reading, steps: Step[]): boolean {
  const { output = "" } = reading;
  const texts = [output, withWildcards(output, steps.map(printedText))];
  return steps.some((step) => texts.some((text) => matchesOutput(text, step, reading)));
}
