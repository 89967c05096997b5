import type { Project } from "../project/project.ts";
import { type Block, commandsToRun, locationOf } from "../project/tutorial/block.ts";
import { skipLine } from "../project/tutorial/read-blocks.ts";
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

function notesOn({ doc, skip, needs, commands }: Block): string[] {
  if (skip) return [`not run: ${skip}`];
  return [
    ...(needs ? [`needs ${needs.join(", ")}`] : []),
    ...commands.flatMap(({ line, skip, problem }) => {
      if (skip) return [`line ${line} is left out: ${skip}`];
      return problem ? [`${doc}:${line}: ${problem}. Correct it, or put ${skipLine(doc)} above the block.`] : [];
    }),
  ];
}
