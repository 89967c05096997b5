import type { Block, ProjectFacts } from "../../project/tutorial/block.ts";
import { isSynopsis } from "../../project/tutorial/screening/synopsis.ts";
import { programCalled } from "../../project/tutorial/shell/program-calls.ts";
import { shellFacts, type Word } from "../../project/tutorial/shell/shell-facts.ts";
import type { Flag } from "./help-flags.ts";
import { type CallMatch, matchCall, type UnknownWord } from "./match-call.ts";
import type { HelpCommand } from "./parse-help.ts";
import type { Help } from "./read-help.ts";
import type { CoverageItem, ProgramCoverage } from "./schema.ts";

/** What a help is compared with. `passed` are the commands that passing tests ran. */
export type Examples = { programs: ProjectFacts["programs"]; blocks: Block[]; passed: string[] };

/** Compares a program's help with the examples, both ways. */
export function compare(help: Help, { programs, blocks, passed }: Examples): ProgramCoverage {
  const { program, aliases = [], root, notes } = help;
  if (!root) return { name: program, items: [], unknown: [], notes };
  const matches = (command: string): CallMatch[] =>
    argumentsOf(command, [program, ...aliases], programs)
      .map((args) => matchCall(root, args))
      .map((match) => ({
        ...match,
        unknown: match.unknown.filter(({ kind, isUnread }) => (kind === "command" || kind === "flag") && !isUnread),
      }));
  const tested = [...new Set(passed)].flatMap(matches);
  const shown = blocks.flatMap(({ doc, commands }) =>
    commands.flatMap(({ command, line }) =>
      matches(withoutNotation(command)).map((match) => ({ ...match, place: { doc, line } })),
    ),
  );

  const items = entriesOf(root, program).map(([name, entry]): CoverageItem => {
    const example = shown.find(({ used }) => used.includes(entry))?.place;
    const isTested = tested.some(({ used }) => used.includes(entry));
    return { name, status: isTested ? "tested" : example ? "shown" : "missing", example };
  });
  const hidden = tested.flatMap((match) => match.unknown);
  const isHidden = ({ command, word }: UnknownWord): boolean =>
    hidden.some((one) => one.word === word && `${command} `.startsWith(`${one.command} `));
  const unknown = shown.flatMap(({ unknown, place }) =>
    unknown.filter((one) => !isHidden(one)).map(({ command, word }) => ({ name: `${command} ${word}`, ...place })),
  );
  return {
    name: program,
    items,
    unknown: [...new Map(unknown.map((one) => [JSON.stringify(one), one])).values()],
    notes,
  };
}

/** Every subcommand and flag under its full name, but for those that only print help or the version. */
function entriesOf({ flags, commands }: HelpCommand, prefix: string): [string, HelpCommand | Flag][] {
  const isBuiltIn = ({ name, description, value }: Flag): boolean =>
    /^--?(help|version)$/.test(name)
      ? value !== "required"
      : /^-[h?]$/.test(name) && /help|usage|^$/i.test(description);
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

/** The arguments of each call of one of `names` in a command. Those of the rest of a pipeline are left out. */
function argumentsOf(command: string, names: string[], programs: Examples["programs"]): Word[][] {
  return shellFacts(command).calls.flatMap((call) => {
    const called = programCalled(call, programs);
    if (!called || !names.includes(called.program) || called.by === "near-miss") return [];
    const isInterpreted = called.by === "path" && called.path !== call.name;
    return [isInterpreted ? call.args.slice(call.args.findIndex(({ value }) => value === called.path) + 1) : call.args];
  });
}

/** Makes a synopsis read as a call. To the shell, `<file>` is two redirections and `[-a|-b]` a pipeline. */
function withoutNotation(command: string): string {
  if (!isSynopsis(command)) return command;
  return command
    .replace(/(?<=\S) {2,}(- )?[A-Z][a-z]+ .*$|\[(options?|flags)\](\.\.\.)?/gi, " ")
    .replace(/<[A-Za-z][^<>]*>/g, "VALUE")
    .replace(/\[ ?(-[^\]]*)\]+(\.\.\.)?/g, (_, flags: string) => flags.replace(/[[|]/g, " "));
}
