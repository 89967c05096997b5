import { posix } from "node:path";
import type { Block } from "../../project/tutorial/block.ts";
import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { commandKey, splitComment } from "../../project/tutorial/shell/shell-syntax.ts";
import { groupBy } from "../../system/group-by.ts";
import { shortHash } from "../../system/text/names.ts";
import { firstLine, shorten } from "../../system/text/wording.ts";
import { blockFinder } from "../citations.ts";
import { printedText } from "../compare/output-match.ts";
import type { Alteration } from "../execute/alteration.ts";
import type { Step, WrittenFile } from "../execute/step.ts";
import { asksForVersion } from "../judge/differences.ts";
import { asksForHelp } from "../judge/readings.ts";
import type { Measurement } from "../measurement.ts";
import { type Catalogue, callsIn, commandFinder, type ProgramCommand, refusalKey } from "./commands.ts";
import { lineFaults } from "./text-faults.ts";

/** A test that passed, with the steps of its observed runs. */
export type Observed = Pick<Measurement, "file" | "name" | "steps" | "citations" | "actions" | "durationMs">;

/**
 * One way to plant a fault in one test. `how` is `run` if the real program is needed, `replay` for a short cut that is
 * skipped if the test cannot be replayed, and `either` to replay if possible and run otherwise. `orElse` is tried if
 * the program refuses the altered command.
 */
export type Plant = { test: Observed; how: "either" | "replay" | "run"; alteration: Alteration; orElse?: Alteration };

/** A wrong behaviour of one command. `test` is the one that should catch it, and `text` says it in one sentence. */
export type Fault = {
  id: string;
  /** The program, with its subcommand. */
  name: string;
  text: string;
  isHeldBack: boolean;
  test: Observed;
  place?: { doc: string; line: number };
  /** The ways to plant it. Those in the test whose block shows the command come first. */
  plants: Plant[];
};

/** One step of a test that calls a program. `isOwn` is false if the step is another block's command, run as set-up. */
type Use = { test: Observed; index: number; step: Step; command: ProgramCommand; isOwn: boolean; given: string };

type Finding = { key: string; text: string; isHeldBack?: boolean; plants: Omit<Plant, "test">[] };

const MOST_FILES = 3;

/** The faults of each command that these tests call, with the ways to plant each. */
export function faultsOf(tests: Observed[], catalogue: Catalogue): Fault[] {
  const [commandOf, blockFor] = [commandFinder(catalogue), blockFinder(catalogue.blocks)];
  const uses = tests.flatMap((test) => {
    const cited = (test.citations ?? []).flatMap((text): Block | [] => blockFor(text) ?? []);
    const given = givenTo(test);
    return (test.steps[0] ?? []).flatMap((step, index): Use | [] => {
      if (!step.ranProgram || step.exitCode === null) return [];
      const command = commandOf(step.command, cited);
      const isOwn = !command.block || cited.includes(command.block) || commandKey(step.command) !== command.key;
      return { test, index, step, command, isOwn, given };
    });
  });
  // A fault is described by its first use, so put first the tests that run the command exactly as the docs show it.
  const rank = ({ isOwn, step, command }: Use): number =>
    !isOwn ? 2 : commandKey(step.command) === command.key ? 0 : 1;
  uses.sort((a, b) => rank(a) - rank(b));
  const found = uses.flatMap((use) => findingsOf(use, uses, catalogue).map((finding) => ({ use, ...finding })));
  return groupBy([...found, ...gapsIn(uses)], ({ key }) => key).flatMap((all) =>
    all.slice(0, 1).map(({ key, text, isHeldBack = false, use: { test, command } }) => ({
      ...{ id: shortHash(key, 12), name: command.name, text, isHeldBack, test },
      place: command.block && { doc: command.block.doc, line: command.line ?? command.block.line },
      plants: all.flatMap(({ use, plants }) => plants.map((plant) => ({ ...plant, test: use.test }))),
    })),
  );
}

/** All the text that a test is given: its citations, its commands, their stdin and the files that it writes. */
export function givenTo({
  citations = [],
  actions = [],
  steps,
}: Pick<Observed, "citations" | "actions" | "steps">): string {
  const inputs = actions.map((one) => (one.kind === "write" ? one.content : one.kind === "run" ? one.stdin : ""));
  return [...citations, ...inputs, ...(steps[0] ?? []).map(({ command }) => command)].join("\n");
}

/**
 * The written files that a user is meant to see. A hidden file is the program's own store, unless the command or its
 * output names it.
 */
export function visibleFiles({ command, stdout, written = [] }: Step): WrittenFile[] {
  const isNamed = (path: string): boolean => `${command}\n${stdout}`.includes(posix.basename(path));
  return written.filter(({ path, size }) => size !== undefined && (!path.includes("/.") || isNamed(path)));
}

/** A written file's path, as the shell would spell it after that step. */
export function spelledPath({ path }: WrittenFile, { folder = "work" }: Step): string {
  return path.startsWith("home/") ? `~${path.slice(4)}` : posix.relative(folder, path);
}

/** Whether a command asks for help or the version. Those texts change often and harmlessly, so they get no faults. */
export function describesProgram(command: string): boolean {
  return asksForHelp(command) || asksForVersion(command);
}

function findingsOf(use: Use, all: Use[], catalogue: Catalogue): Finding[] {
  const { step, index, command, test } = use;
  const subject = quoted(step.command);
  const isDocumented = commandKey(step.command) === command.key;
  const sameCommand = all.filter((other) => other.test === test && other.step.command === step.command);
  const steps = sameCommand.map((other) => other.index);
  // A real fault in the program would show at every call, so all repeats of a command are altered together.
  const ofProgram = sameCommand[0] === use && (!step.exitCode || isDocumented);
  const exits = (key: string, text: string, exitCode: number): Finding => ({
    ...{ key: `${key} exit`, text: `${subject} ${text}.` },
    plants: [{ how: "either", alteration: { steps: [index], exitCode } }],
  });
  const refusal = `${command.name.split(" ")[0]} refuses ${refusalKey(step) || command.name}`;
  return [
    ...(ofProgram ? [doesNothing(use, steps), ...ignoredFlags(use, steps, catalogue)] : []),
    ...(step.exitCode
      ? [exits(refusal, "accepts what it should refuse", 0), ...wrongOutput(use, refusal).slice(0, 1)]
      : [exits(command.key, "exits with 1 though it works", 1), ...wrongOutput(use, command.key), ...wrongFiles(use)]),
  ];
}

function doesNothing({ step, command }: Use, steps: number[]): Finding {
  const { calls, isSimple, isPiped } = shellFacts(step.command);
  const isAllItsOwn = !!printedText(step) && (isSimple || (isPiped && calls.length <= 2));
  return {
    ...{ key: `${command.key} nothing`, text: `${quoted(step.command)} does nothing.` },
    plants: [
      ...(isAllItsOwn ? [{ how: "replay" as const, alteration: { steps, output: "", exitCode: 0 } }] : []),
      { how: "run", alteration: { steps, programs: "idle" } },
    ],
  };
}

function ignoredFlags({ step }: Use, steps: number[], catalogue: Catalogue): Finding[] {
  if (!catalogue.canDropFlags || describesProgram(step.command)) return [];
  return callsIn(step.command, catalogue).flatMap(({ name, flags }) =>
    flags.map(({ word: flag, mayTakeValue }): Finding => {
      const bare = flag.replace(/=.*/s, "");
      const dropping = (withValue: boolean): Alteration => ({ steps, drop: { flag, withValue } });
      return {
        ...{ key: `${name} ${bare}`, text: `${quoted(step.command)} ignores ${bare}.` },
        plants: [{ how: "run", alteration: dropping(false), orElse: mayTakeValue ? dropping(true) : undefined }],
      };
    }),
  );
}

function wrongOutput({ test, step, index, given }: Use, key: string): Finding[] {
  if (describesProgram(step.command)) return [];
  const stream = step.stdout.trim() ? "stdout" : "stderr";
  const runs = test.steps.map((run) => run[index]?.[stream] ?? "");
  return lineFaults(runs, given, key).map(({ what, edit, isHeldBack }) => ({
    ...{ key: `${key} ${what}`, text: `In what ${quoted(step.command)} prints, ${what}.`, isHeldBack },
    plants: [{ how: "either", alteration: { steps: [index], edits: [{ stream, ...edit }] } }],
  }));
}

function wrongFiles({ test, step, index, command, given }: Use): Finding[] {
  const inRuns = (path: string): (WrittenFile | undefined)[] =>
    test.steps.map((run) => run[index]?.written?.find((file) => file.path === path));
  const lasting = visibleFiles(step).filter(({ path }) => inRuns(path).every(Boolean));
  return lasting.slice(0, MOST_FILES).flatMap((file, number) => {
    const [{ path }, name, subject] = [file, spelledPath(file, step), quoted(step.command)];
    const texts = inRuns(path).map((one) => one?.text ?? "");
    const wrong = lineFaults(texts, given, command.key).filter(({ what }) => what.endsWith("wrong"));
    const faults = [
      { text: `${subject} does not write ${name}.`, what: "missing", edit: { pattern: "", replacement: null } },
      ...(file.size
        ? [{ text: `${subject} leaves ${name} empty.`, what: "empty", edit: { pattern: "[^]+", replacement: "" } }]
        : []),
      ...wrong.slice(0, 3).map((one) => ({ ...one, text: `In the ${name} that ${subject} writes, ${one.what}.` })),
    ];
    // A later command may read the file, and only a real run shows what that command does with the altered one.
    const ways = index + 1 < (test.steps[0]?.length ?? 0) ? (["replay", "run"] as const) : (["either"] as const);
    return faults.map(({ what, edit, ...rest }) => ({
      ...{ ...rest, key: `${command.key} file ${number} ${what}` },
      plants: ways.map((how) => ({ how, alteration: { steps: [index], edits: [{ path, ...edit }] } })),
    }));
  });
}

/**
 * A fault for each subcommand that no test sees refuse anything. It could accept all bad input unnoticed. There is no
 * refusal to alter, so this fault has no plants and is never caught.
 */
function gapsIn(uses: Use[]): (Finding & { use: Use })[] {
  const working = uses.filter(({ step, command }) => command.name && !describesProgram(step.command));
  return groupBy(working, ({ command }) => command.name)
    .filter((all) => all.every(({ step }) => !step.exitCode))
    .flatMap((all) => all.slice(0, 1))
    .map((use) => ({
      ...{ use, key: `${use.command.name} refuses nothing`, plants: [] },
      text: `\`${use.command.name}\` accepts what it should refuse: no test sees it refuse anything.`,
    }));
}

function quoted(command: string): string {
  return `\`${shorten(firstLine(splitComment(command).code.replace(/\s*\\\n\s*/g, " ")), 70)}\``;
}
