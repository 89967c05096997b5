import type { Command, Option } from "commander";
import { createProgram, operandsOf } from "../../harness/cli/program.ts";
import { table } from "./table.ts";

/** A flag that this many commands have in the same words is described once. */
const SHARED_BY = 4;
const WIDTH = 100;

/** The reference of every command and flag, from their definitions. */
export function commandReference(): string {
  const commands = leavesOf(createProgram());
  const all = commands.flatMap(({ options }) => options);
  const isShared = (option: Option): boolean => all.filter((other) => isSame(option, other)).length >= SHARED_BY;
  const shared = all.filter(
    (option, index) => isShared(option) && all.findIndex((one) => isSame(option, one)) === index,
  );
  const sections = commands.map((command) => {
    const own = command.options.filter((option) => !isShared(option));
    return [
      `## ${pathOf(command).replace("mapmend ", "")}`,
      `${sentence(command.description())}.`,
      `\`\`\`text\n${synopsisOf(command)}\n\`\`\``,
      ...(own.length > 0 ? [flagTable(own)] : []),
    ].join("\n\n");
  });
  return ["## Flags that many commands take", flagTable(shared), ...sections].join("\n\n");
}

function leavesOf(parent: Command): Command[] {
  return parent
    .createHelp()
    .visibleCommands(parent)
    .filter((command) => command.name() !== "help")
    .flatMap((command) => (command.commands.length > 0 ? leavesOf(command) : command));
}

function pathOf(command: Command): string {
  return command.parent ? `${pathOf(command.parent)} ${command.name()}` : command.name();
}

function isSame(a: Option, b: Option): boolean {
  return a.flags === b.flags && a.description === b.description;
}

function synopsisOf(command: Command): string {
  const lines = [`${pathOf(command)} ${operandsOf(command)}`.trim()];
  for (const flag of command.options.map(({ flags }) => `[${flags}]`)) {
    const longer = `${lines.at(-1)} ${flag}`;
    if (longer.length > WIDTH) lines.push(`    ${flag}`);
    else lines[lines.length - 1] = longer;
  }
  return lines.join("\n");
}

function flagTable(options: Option[]): string {
  const describe = ({ description, argChoices, defaultValue, presetArg }: Option): string => {
    const usual = defaultValue ?? presetArg;
    const choices = argChoices ? `: \`${argChoices.join("`, `")}\`` : "";
    return `${sentence(description)}${choices}${usual === undefined ? "" : ` (default \`${usual}\`)`}`;
  };
  return table(
    ["Flag", "Meaning"],
    options.map((option) => [`\`${option.flags}\``, describe(option)]),
  );
}

function sentence(text: string): string {
  return text.replace(/^(?!\w+,)./, (letter) => letter.toUpperCase()).replace(/--[\w-]+/g, "`$&`");
}
