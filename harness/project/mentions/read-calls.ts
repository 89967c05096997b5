import type { ProjectFacts } from "../tutorial/block.ts";
import { isSynopsis } from "../tutorial/screening/synopsis.ts";
import { withoutLaunchers } from "../tutorial/shell/launchers.ts";
import { programCalled } from "../tutorial/shell/program-calls.ts";
import { shellFacts } from "../tutorial/shell/shell-facts.ts";
import { withoutQuoted } from "../tutorial/shell/shell-syntax.ts";
import { type CallMention, PLACEHOLDER } from "./mention.ts";

/** The programs, and the other names by which a launcher starts them. */
export type ProgramNames = Pick<ProjectFacts, "programs" | "launchNames">;
/** One call in a command. */
export type ReadCall = Pick<CallMention, "program" | "args" | "isPartial">;

/** What follows a command in a list of them: `notes add   Add a note`, or `notes add - add a note`. */
const DESCRIPTION = /(?<=\S)( {2,}[(\p{L}]| +(-{1,2}|[–—→←]|[-=]+>|<-+|\/\/) +\p{L}+( \p{L}|$)| +\(\p{L}+[ )]).*$/u;

/** git and kubectl run a program named `git-notes` or `kubectl-notes` as a subcommand of their own. */
const PLUGIN = /^(git|kubectl)-/;

/** A cheap check that saves parsing most of a doc. */
export function mayCall(text: string, { programs, launchNames = {} }: ProgramNames): boolean {
  const names = [
    ...Object.entries(programs).flatMap(([name, path]) => [
      name,
      name.replace(PLUGIN, "$1 "),
      path.replace(/.*\//, ""),
    ]),
    ...Object.keys(launchNames).map((key) => key.replace(/^(cargo|go):.*/, "$1 r").replace(/^\w+:/, "")),
  ];
  return names.some((name) => text.includes(name));
}

/** Each call of a program in a command or a synopsis. Other programs of a pipeline are left out. */
export function readCalls(written: string, names: ProgramNames): ReadCall[] {
  if (!mayCall(written, names)) return [];
  const bare = withPluginNames(withoutDescription(written), names).replace(/^\[sudo\] +/, "");
  const { command } = withoutLaunchers({ line: 0, command: withoutNotation(bare) }, names);
  const isPartial = isSynopsis(bare) || undefined;
  return shellFacts(command).calls.flatMap((call) => {
    const called = programCalled(call, names.programs);
    if (!called || called.by === "near-miss") return [];
    const isInterpreted = called.by === "path" && called.path !== call.name;
    const args = call.args.slice(isInterpreted ? call.args.findIndex(({ value }) => value === called.path) + 1 : 0);
    const isMadeUp = ({ value }: ReadCall["args"][number]): boolean => new RegExp(`^-[^=]*${PLACEHOLDER}`).test(value);
    return [{ program: called.program, args: args.filter((arg) => !isMadeUp(arg)), isPartial }];
  });
}

function withPluginNames(command: string, { programs }: ProgramNames): string {
  return command.replace(/(?<![\w/-])(git|kubectl) ([\w-]+)/g, (words, host, name) =>
    Object.hasOwn(programs, `${host}-${name}`) ? `${host}-${name}` : words,
  );
}

function withoutDescription(command: string): string {
  return command.includes("\n") ? command : command.slice(0, DESCRIPTION.exec(withoutQuoted(command))?.index);
}

/** Makes a synopsis read as a call. To the shell, `<file>` is two redirections and `[-a|-b]` a pipeline. */
function withoutNotation(command: string): string {
  const either = command.replace(/(?<=(^|\s)--?[\w-]+)(\/|\||, | \| )(?=--?[a-z])/gi, " ");
  if (!isSynopsis(either)) return either;
  return either
    .replace(/\[no-\]|\[=[^\]]*\]|\.\.\.|…/g, "")
    .replace(/<[A-Za-z.][^<>]*>/g, PLACEHOLDER)
    .replace(/(?<=\s)[{(][\w -]+([|,][\w -]+)*[})]/g, PLACEHOLDER)
    .replace(/(?<=\[-[\w-]+ )(\[[a-z][\w-]*\]|[a-z][\w-]*)(?=\])/g, PLACEHOLDER)
    .replace(/\[ ?(-[^\]]*)\]+/g, (_, flags: string) => flags.replace(/\|(?! ?-)[\w|-]*/g, "").replace(/[[|]/g, " "))
    .replace(/(?<=\s)\[+[^\]]*\]+/g, "");
}
