import { posix } from "node:path";
import { shellQuote } from "../../../system/text/quoting.ts";
import type { Block, Command, Input, ProjectFacts } from "../block.ts";
import { fileShownBy } from "../examples/shown-files.ts";
import { folderAfter } from "../screening/hazards.ts";
import { programCalled } from "../shell/program-calls.ts";
import { type Call, type ShellFacts, shellFacts } from "../shell/shell-facts.ts";
import { type FileUse, fileUses, literalPath } from "./file-use.ts";
import { type InputSources, namesFile, type Position, repositoryCopies, shownFiles } from "./input-sources.ts";

/** What a reader who has followed the tutorial so far would have. Blocks are named by their line. */
export type ReaderState = {
  folder: string;
  /** The blocks that led into `folder`. */
  enteredBy: number[];
  files: Map<string, number[]>;
  /** Variables, as `$NAME`, and functions. */
  definitions: Map<string, number[]>;
  /** What has happened since the last heading: whether a program ran, and the files that commands made. */
  section: { number: number; programRan: boolean; made: Set<string> };
};

/** A block's commands, each with its inputs and needs, and the earlier blocks that they use. */
export type BlockDependencies = { commands: Command[]; after: Set<number> };

/** What stays the same for all blocks of one tutorial. */
export type ReadingContext = ProjectFacts & { sources: InputSources; preamble: Command[]; all: Command[] };

type BlockReading = {
  state: ReaderState;
  context: ReadingContext;
  at: Position;
  /** Of the command that is being followed. */
  found: { after: Set<number>; needs: Set<string> };
  programRan: boolean;
};

const CUT_SHORT = /^\s*(\.\.\.|…)\s*$/m;

const ALWAYS_SET =
  /^(HOME|PATH|PWD|OLDPWD|USER|SHELL|TERM|LANG|TMPDIR|RANDOM|SECONDS|IFS|UID|PPID|HOSTNAME|OSTYPE|REPLY|LINENO|PIPESTATUS|BASH\w*|_)$/;

export function emptyState(): ReaderState {
  return { folder: ".", enteredBy: [], files: new Map(), definitions: new Map(), section: newSection(0) };
}

function newSection(number: number): ReaderState["section"] {
  return { number, programRan: false, made: new Set() };
}

/** Follows a block's commands: finds where each thing that they use comes from, and adds what they make to `state`. */
export function followCommands(
  commands: Command[],
  at: Position,
  state: ReaderState,
  context: ReadingContext & { earlier: Block[] },
): BlockDependencies {
  const after = new Set(state.enteredBy);
  const reading: BlockReading = { state, context, at, found: { after, needs: new Set() }, programRan: false };
  if (state.section.number !== at.section) state.section = newSection(at.section);
  const followed = commands.map((command, index) => {
    const facts = shellFacts(command.command);
    reading.found = { after: new Set(state.enteredBy), needs: new Set() };
    // A skipped `rm` is still followed, so that the file it removes is not later reported as missing input.
    const isRemoval = facts.calls.length > 0 && facts.calls.every(({ name }) => name === "rm");
    if (command.skip && !isRemoval) return command;
    const inputs =
      shownInput(command, commands.slice(0, index), reading) ??
      followCommand(command.skip ? { ...facts, usedVariables: [] } : facts, reading);
    for (const line of reading.found.after) after.add(line);
    if (command.skip) return command;
    const used = context.earlier.filter(({ line }) => reading.found.after.has(line));
    const needs = [...new Set([...reading.found.needs, ...used.flatMap((block) => block.needs ?? [])])];
    return { ...command, ...(inputs.length > 0 && { inputs }), ...(needs.length > 0 && { needs }) };
  });
  after.delete(at.line);
  return { commands: followed, after };
}

/** The file that `$ cat FILE` shows is input, unless the commands above have made or changed it. */
function shownInput(command: Command, above: Command[], reading: BlockReading): Input[] | undefined {
  const { state, context } = reading;
  const [path, content = ""] = [fileShownBy(command), command.output];
  if (path === undefined || command.isImplied || command.notation || /^(\/|\.\.)/.test(path)) return undefined;
  const names = (other: Command): boolean => other.command.split(/[\s=<>'"@]+/).includes(path);
  const isReadLater = context.all.some((other) => other.line > command.line && names(other) && !fileShownBy(other));
  const isResult = above.some(names) || state.section.made.has(path) || (state.section.programRan && !isReadLater);
  const isShipped = path.includes("/") && repositoryCopies(context.sources, path).length > 0;
  if (isResult || isShipped || CUT_SHORT.test(content)) return undefined;
  useFile({ how: "makes", path }, reading);
  state.section.made.delete(path);
  return [{ kind: "write", path, content: `${content}\n` }];
}

function followCommand(facts: ShellFacts, reading: BlockReading): Input[] {
  const written = facts.writes.flatMap(({ appends, ...word }) =>
    literalPath(word).map((path): FileUse => ({ how: appends ? "changes" : "makes", path })),
  );
  const read = facts.reads.flatMap(literalPath).map((path): FileUse => ({ how: "reads", path }));
  const inputs = useDefinitions(facts, reading);
  // In `echo a > x && tool x`, the redirection supplies the argument.
  const isWrittenHere = (use: FileUse): boolean => written.some(({ path }) => path === use.path);
  const useAll = (uses: FileUse[]): Input[] => uses.flatMap((use) => useFile(use, reading));

  inputs.push(...useAll(read.filter((use) => !isWrittenHere(use))));
  for (const call of facts.calls) {
    // Once the program has run, a file that another tool reads may be the program's output, so it is not required.
    const checksResult = reading.programRan && !programCalled(call, reading.context.programs);
    const uses = fileUses(call, reading.context.programs)
      .filter((use) => !isWrittenHere(use))
      .map((use): FileUse => (checksResult && use.how === "reads" ? { ...use, how: "mentions" } : use));
    inputs.push(...useAll(uses), ...useCall(call, reading));
  }
  return [...inputs, ...useAll(written)];
}

function useCall(call: Call, reading: BlockReading): Input[] {
  const { state, context, at } = reading;
  const folder = folderAfter(call, state.folder);
  if (folder !== state.folder) Object.assign(state, { folder, enteredBy: [...state.enteredBy, at.line] });

  const called = programCalled(call, context.programs);
  reading.programRan ||= called !== undefined;
  state.section.programRan ||= reading.programRan;
  if (called?.by !== "path") return [];
  return [{ kind: "link", path: posix.normalize(called.path), from: context.programs[called.program] ?? "" }];
}

function useDefinitions(facts: ShellFacts, { state, context, at, found }: BlockReading): Input[] {
  const defined = definitionsOf(facts);
  const used = [...facts.usedVariables.map((name) => `$${name}`), ...facts.calls.map((call) => call.name)];
  const inputs: Input[] = [];
  for (const name of used) {
    const blocks = state.definitions.get(name);
    for (const line of blocks ?? []) found.after.add(line);
    if (blocks) continue;
    const opening = context.preamble.filter(({ command }) => definitionsOf(shellFacts(command)).length > 0);
    if (opening.some(({ command }) => definitionsOf(shellFacts(command)).includes(name))) {
      inputs.push(...opening.map(({ command }): Input => ({ kind: "command", command })));
    } else if (/^\$TEST(DIR|FILE)$/.test(name) && context.all.some(({ notation }) => notation)) {
      inputs.push(...testerVariables(context.sources.doc));
    } else if (facts.usedVariables.includes(name.slice(1)) && name.startsWith("$") && !defined.includes(name)) {
      if (!ALWAYS_SET.test(name.slice(1)) && !context.variables.includes(name.slice(1))) found.needs.add(name);
    }
  }
  for (const name of defined) state.definitions.set(name, [at.line]);
  return inputs;
}

/** cram and scrut tell a test the folder and the name of its own file. */
function testerVariables(doc: string): Input[] {
  const command = `export TESTDIR=$(cd ~/.testdir && pwd -P) TESTFILE=${shellQuote(posix.basename(doc))}`;
  return [
    { kind: "link", from: posix.dirname(doc), path: "~/.testdir" },
    { kind: "command", command },
  ];
}

function definitionsOf(facts: ShellFacts): string[] {
  return [...facts.definedVariables.map((name) => `$${name}`), ...facts.definedFunctions];
}

function useFile({ how, path }: FileUse, { state, context, at, found }: BlockReading): Input[] {
  const fullPath = (/^[~/]/.test(path) ? posix.normalize(path) : posix.join(state.folder, path)).replace(/\/$/, "");
  const writersOf = (isWanted: (file: string) => boolean): number[] =>
    [...state.files].flatMap(([file, lines]) => (isWanted(file) ? lines : []));
  const folderWriters = writersOf((file) => fullPath.startsWith(`${file}/`));
  for (const line of folderWriters) found.after.add(line);

  if (how === "makes" || how === "changes") {
    const earlier = how === "changes" ? (state.files.get(fullPath) ?? []) : [];
    for (const line of earlier) found.after.add(line);
    state.files.set(fullPath, [...earlier, at.line]);
    state.section.made.add(path);
    return [];
  }

  const writers = writersOf((file) => namesFile(fullPath, file));
  const shown = shownFiles(context.sources, path, at).filter(
    (file) => writers.length === 0 || (file.line < at.line && file.line > Math.max(...writers)),
  );
  // A file that the docs cut short with `...` is only an excerpt of the one that the output came from.
  if (shown.some(({ content }) => CUT_SHORT.test(content) && !/\.(py|ya?ml)$/.test(path))) {
    const whole = repositoryCopies(context.sources, path, true);
    if (whole.length > 0) return whole;
    found.needs.add(`the whole of ${path}`);
  }
  if (shown.length > 0) return shown.map((file) => ({ kind: "write", path: file.path, content: file.content }));
  for (const line of writers) found.after.add(line);
  if (writers.length > 0) return [];

  const copies = repositoryCopies(context.sources, path);
  if (copies.length > 0 || how !== "reads") return copies;
  // Docs may title a file with its bare name, and then read it from a folder.
  const bare = /^(\/|~|\.\.)/.test(path) ? [] : shownFiles(context.sources, posix.basename(path), at);
  const titled = bare.find(
    (file) => file.path === posix.basename(path) && file.section === at.section && file.line < at.line,
  );
  if (titled && !CUT_SHORT.test(titled.content)) return [{ kind: "write", path, content: titled.content }];
  found.needs.add(path);
  return [];
}
