import type { Project } from "../project/project.ts";
import { type Block, commandsToRun, locationOf } from "../project/tutorial/block.ts";
import { directiveLine, unknownDirectives } from "../project/tutorial/directives.ts";
import { projectOnDisk } from "../runs/context/invocation.ts";
import { withoutControls } from "../system/text/controls.ts";
import { count, firstLine, shorten } from "../system/text/wording.ts";
import { inRepository, printDiscovered } from "./context.ts";
import type { JsonFlag, Output } from "./output.ts";

export function run(flags: JsonFlag): Promise<void> {
  return inRepository(flags, async (invocation, output) => print(await projectOnDisk(invocation), flags, output));
}

function print(project: Project, flags: JsonFlag, output: Output): void {
  const { blocks } = project;
  printDiscovered(project, output);
  output.document(blocks);
  for (const warning of warningsOn(blocks)) output.warn(withoutControls(warning));

  const { dim, green, yellow } = output.colours;
  const width = Math.max(...blocks.map((block) => locationOf(block).length));
  for (const block of flags.json ? [] : blocks) {
    const state = block.skip ? dim("skip") : block.needs ? yellow("todo") : green("run ");
    const command = firstLine((commandsToRun(block)[0] ?? block.commands[0])?.command ?? block.text);
    output.info(`${state}  ${locationOf(block).padEnd(width)}  ${shorten(withoutControls(command), 70)}`);
    for (const note of notesOn(block)) output.info(`      ${dim(withoutControls(note))}`);
  }
  const skipped = blocks.filter((block) => block.skip).length;
  const waiting = blocks.filter((block) => block.needs).length;
  output.info(
    `\n${count(blocks.length, "block")}: ${blocks.length - skipped - waiting} to run, ${waiting} waiting for input, ${skipped} not run.`,
  );
}

/** Mistakes in the docs that a run may not show: an unknown directive, or a dash that only looks like a hyphen. */
export function warningsOn(blocks: Block[]): string[] {
  const known = "Use skip, run, output, not-output, varies, file NAME or exit N.";
  return blocks.flatMap((block) => [
    ...unknownDirectives(block.directives).map(
      (text) => `${locationOf(block)}: "mapmend: ${text}" is not a directive that mapmend knows. ${known}`,
    ),
    ...(block.skip ? [] : commandsToRun(block)).flatMap(({ line, problem }) =>
      problem?.includes("typographic") ? `${block.doc}:${line}: ${problem}.` : [],
    ),
  ]);
}

function notesOn({ doc, skip, needs, isSetUp, commands }: Block): string[] {
  if (skip) return [`not run: ${skip}`];
  return [
    ...(isSetUp ? ["calls no program, and is run only to prepare for later blocks"] : []),
    ...(needs ? [`needs ${needs.join(", ")}`] : []),
    ...commands.flatMap(({ line, skip, problem }) => {
      if (skip) return [`line ${line} is left out: ${skip}`];
      return problem
        ? [`${doc}:${line}: ${problem}. Correct it, or put ${directiveLine(doc, "skip")} above the block.`]
        : [];
    }),
  ];
}
