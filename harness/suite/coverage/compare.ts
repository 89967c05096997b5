import { type ProgramNames, readCalls } from "../../project/mentions/read-calls.ts";
import type { Block } from "../../project/tutorial/block.ts";
import type { Flag } from "./help-flags.ts";
import { matchCall } from "./match-call.ts";
import type { HelpCommand } from "./parse-help.ts";
import type { Help } from "./read-help.ts";
import type { CoverageItem } from "./schema.ts";

/** What a help is compared with: the commands of the blocks, and those that passing tests ran. */
export type Examples = {
  names: ProgramNames;
  shown: { doc: string; line: number; command: string }[];
  passed: string[];
};

export function commandsShown(blocks: Block[]): Examples["shown"] {
  return blocks.flatMap(({ doc, commands }) => commands.map(({ line, command }) => ({ doc, line, command })));
}

/** Each subcommand and flag of a program's help, with whether it has an example. */
export function itemsOf({ program, aliases = [], root }: Help, { names, shown, passed }: Examples): CoverageItem[] {
  if (!root) return [];
  const usedBy = (command: string): (HelpCommand | Flag)[] =>
    readCalls(command, names)
      .filter((call) => [program, ...aliases].includes(call.program))
      .flatMap(({ args }) => matchCall(root, args).used);
  const tested = new Set([...new Set(passed)].flatMap(usedBy));
  const examples = shown.map(({ command, ...place }) => ({ place, used: usedBy(command) }));
  return entriesOf(root, program).map(([name, entry]) => {
    const example = examples.find(({ used }) => used.includes(entry))?.place;
    return { name, status: tested.has(entry) ? "tested" : example ? "shown" : "missing", example };
  });
}

/** Every subcommand and flag under its full name, but for those that only print help, the version or completions. */
function entriesOf({ flags, commands }: HelpCommand, prefix: string): [string, HelpCommand | Flag][] {
  const isBuiltIn = ({ name, description, value }: Flag): boolean =>
    /^--?(help|version)$/.test(name)
      ? value !== "required"
      : /^--(install|show)-completion$/.test(name) || (/^-[h?]$/.test(name) && /help|usage|^$/i.test(description));
  return [
    ...flags.filter((flag) => !isBuiltIn(flag)).map((flag): [string, Flag] => [`${prefix} ${flag.name}`, flag]),
    ...commands
      .filter(({ name }) => name !== "help")
      .flatMap((command): [string, HelpCommand | Flag][] => {
        const name = `${prefix} ${command.name}`;
        return [[name, command], ...entriesOf(command, name)];
      }),
  ];
}
