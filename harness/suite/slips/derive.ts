import { posix } from "node:path";
import type { Config } from "../../project/config/schema.ts";
import { callsProgram } from "../../project/tutorial/screening/screening.ts";
import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { parseShell, splitComment } from "../../project/tutorial/shell/shell-syntax.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import type { Action, RunAction } from "../script/script.ts";
import { type Argument, mayRun, type Span, spansOf } from "../script/spans.ts";

/** The slips that users make, worded to follow "notes add with". Those that most often show a fault come first. */
export const KINDS = [
  ...["a missing file", "a word for a number", "a file that is cut off", "a folder for a file", "a Latin-1 file"],
  ...["an output folder that does not exist", "an empty file", "a missing value", "input that is cut off", "zero"],
  ...["a negative number", "a missing folder", "a closed pipe", "empty input", "Latin-1 input"],
] as const;

export type Kind = (typeof KINDS)[number];

/** One mistake in an example. Only one slip of each `name` is tried, and its finding and its test take that name. */
export type Slip = {
  kind: Kind;
  name: string;
  program: string;
  /** What is done first, in the state in which the example's command ran. */
  prepare: Action[];
  run: RunAction;
  /** No program could rightly accept it. */
  isWrong: boolean;
  /** The files that the example reads and keeps, and that this slip leaves whole. */
  inputs: string[];
  /** The file that the command is told to write. */
  output?: string;
};

/**
 * What an example's command did. `files` are those that had content before it ran. `made` are those that it created,
 * and `removed` those that it deleted or emptied.
 */
export type Observed = {
  run: RunAction;
  name: string;
  files: string[];
  made: string[];
  removed: string[];
  stdout: string;
};

type Change = Pick<Slip, "kind"> & Partial<Pick<Slip, "prepare" | "output">> & { command?: string; stdin?: string };

const NUMBER = /^\d+(\.\d+)?$/;
/** A slip leaves this out, or a stack trace that the program prints on stdout would go unseen. */
const INTO_FILE = /\s+>>?\s*[\w./-]+\s*$/;
const MUST_BE_REFUSED: Kind[] = ["a missing file", "a folder for a file", "a word for a number", "a missing value"];

/** Every slip of one example. None names a path outside the test's folder, and each passes the screening of a block. */
export function slipsOf(observed: Observed, programs: Config["bin"]): Slip[] {
  const { name, files, made, removed } = observed;
  const command = observed.run.command.includes("\n")
    ? observed.run.command
    : splitComment(observed.run.command).code.replace(INTO_FILE, "");
  const all = spansOf(command, programs);
  const last = all.findLast(({ argument }) => argument)?.argument;
  const spans = all.filter(({ argument }) => !argument || argument.callPos === last?.callPos);
  const textOf = ({ pos, end }: Span): string =>
    command
      .slice(pos, end)
      .replace(/^(["'])(.*)\1$/s, "$2")
      .replace(/^\.\//, "");
  const isFile = (span: Span): boolean => files.includes(textOf(span)) && !/>\s*$/.test(command.slice(0, span.pos));
  const isFolder = (value: string): boolean => files.some((path) => path.startsWith(`${value.replace(/\/$/, "")}/`));
  const output = spans
    .filter(({ argument }) => argument)
    .map(textOf)
    .find((value) => made.includes(value) && /\.\w+$/.test(value));
  const inputs = spans
    .filter(isFile)
    .map(textOf)
    .filter((path) => !removed.includes(path));

  const seen = new Map<string, number>();
  const labelOf = ({ argument }: Span, sort: string): string => {
    const flag = argument && flagOf(argument);
    if (flag) return ` for ${flag}`;
    const nth = (seen.get(sort) ?? 0) + 1;
    seen.set(sort, nth);
    return nth > 1 ? ` as ${sort} ${nth}` : "";
  };
  const ofSpans = spans.flatMap((span): [string, Change][] => {
    const value = textOf(span);
    const put = (text: string): string => command.slice(0, span.pos) + shellQuote(text) + command.slice(span.end);
    const [sort, changes] = isFile(span)
      ? ["file", [...(span.argument ? wrongPaths(value, put) : []), ...wrongContents(value)]]
      : span.argument && NUMBER.test(value)
        ? ["number", wrongNumbers(value, put)]
        : span.argument && isFolder(value)
          ? ["folder", [{ kind: "a missing folder" as const, command: put("missing/") }]]
          : ["output", value === output && span.argument ? [wrongOutput(value, put)] : []];
    const label = changes.length > 0 ? labelOf(span, sort) : "";
    const [dropped, flag] = span.argument ? [withoutValue(command, span, span.argument), flagOf(span.argument)] : [];
    const missing: [string, Change][] = dropped ? [[flag ? ` for ${flag}` : "", dropped]] : [];
    return [...changes.map((change): [string, Change] => [label, change]), ...missing];
  });
  const ofStreams = [
    ...wrongInput(command, observed.run.stdin, programs, inputs.length > 0),
    ...closedPipe(command, observed.stdout, programs),
  ];

  return [...ofSpans, ...ofStreams.map((change): [string, Change] => ["", change])]
    .map(([label, { kind, prepare = [], command: varied = command, stdin = observed.run.stdin, ...rest }]): Slip => {
      const touched = prepare
        .map((one) => (one.kind === "run" ? one.command : "path" in one ? one.path : ""))
        .join(" ");
      return {
        ...{ kind, name: `${name} with ${kind}${label}`, program: name.split(" ")[0] ?? "", prepare },
        run: { kind: "run", command: varied, stdin, env: observed.run.env },
        isWrong: MUST_BE_REFUSED.includes(kind),
        inputs: inputs.filter((path) => varied.includes(path) && !(kind === "an empty file" && touched.includes(path))),
        output: rest.output ?? (kind === "a missing file" || kind === "a word for a number" ? output : undefined),
      };
    })
    .filter(({ run }) => mayRun(run.command, programs));
}

/** The flag whose value an argument may be. */
function flagOf({ words, index }: Argument): string | undefined {
  return (/^(--?[a-z][\w-]*)=/i.exec(words[index] ?? "") ?? /^(--?[a-z][\w-]*)$/i.exec(words[index - 1] ?? ""))?.[1];
}

function wrongPaths(path: string, put: (text: string) => string): Change[] {
  const folder = `folder${posix.extname(path)}`;
  return [
    { kind: "a missing file", command: put(`missing${posix.extname(path)}`) },
    {
      kind: "a folder for a file",
      prepare: [{ kind: "run", command: `mkdir ${shellQuote(folder)}` }],
      command: put(folder),
    },
  ];
}

function wrongContents(path: string): Change[] {
  const file = path.replace(/(?<=^(~\/)?)[^~].*/, shellQuote);
  const first = (command: string): Action[] => [{ kind: "run", command }];
  return [
    { kind: "an empty file", prepare: [{ kind: "write", path, content: "" }] },
    {
      kind: "a file that is cut off",
      prepare: first(`head -c $(($(wc -c <${file}) / 2 + 1)) ${file} >half && mv half ${file}`),
    },
    { kind: "a Latin-1 file", prepare: first(`printf 'caf\\351\\n' >>${file}`) },
  ];
}

function wrongNumbers(value: string, put: (text: string) => string): Change[] {
  return [
    { kind: "a word for a number", command: put("ten") },
    ...(Number(value) === 0 ? [] : [{ kind: "zero" as const, command: put("0") }]),
    { kind: "a negative number", command: put("-1") },
  ];
}

function wrongOutput(path: string, put: (text: string) => string): Change {
  const output = `no-such-folder/${posix.basename(path)}`;
  return { kind: "an output folder that does not exist", command: put(output), output };
}

/**
 * Leaves out a call's last word, or a flag's value. The flag moves to the end, so that it cannot take the next word as
 * its value.
 */
function withoutValue(command: string, { end }: Span, argument: Argument): Change | undefined {
  const { words, index, start, callEnd } = argument;
  const [flag, isLast] = [flagOf(argument), index === words.length - 1];
  if (!flag && !isLast) return undefined;
  const from = flag && !words[index]?.startsWith(`${flag}=`) ? command.lastIndexOf(flag, start) : start;
  const call = command.slice(0, from).replace(/(\s|\\\n)+$/, "") + command.slice(end, callEnd);
  return { kind: "a missing value", command: `${call}${flag ? ` ${flag}` : ""}${command.slice(callEnd)}` };
}

/** Spoils what the program is given on stdin, unless that comes from a file, which has slips of its own. */
function wrongInput(command: string, stdin: string | undefined, programs: Config["bin"], hasFile: boolean): Change[] {
  if (stdin)
    return [
      { kind: "empty input", stdin: "" },
      { kind: "input that is cut off", stdin: stdin.slice(0, stdin.length / 2 + 1) },
    ];
  const stages = parseShell(command).nodes.flatMap((node) => (node.type === "Pipeline" ? node.commands.slice(1) : []));
  const call = stages.find(({ pos, end }) => callsProgram({ line: 1, command: command.slice(pos, end) }, programs));
  if (!call || hasFile) return [];
  const through = (filter: string): string => `${command.slice(0, call.pos)}${filter} | ${command.slice(call.pos)}`;
  return [
    { kind: "empty input", command: through("sed d") },
    { kind: "input that is cut off", command: through("cut -c 1-5") },
    { kind: "Latin-1 input", command: through("LC_ALL=C tr aeo '\\344\\351\\366'") },
  ];
}

/** Only where the program is the last to write: it is the whole command, or the end of its only pipeline. */
function closedPipe(command: string, stdout: string, programs: Config["bin"]): Change[] {
  const { isSimple, writes } = shellFacts(command);
  const pipeline = parseShell(command).nodes.find((node) => node.type === "Pipeline");
  const last = pipeline?.pos === 0 && pipeline.end === command.length ? pipeline.commands.at(-1) : undefined;
  const isLast = isSimple || (last && callsProgram({ line: 1, command: command.slice(last.pos) }, programs));
  return stdout && isLast && writes.length === 0 && !command.includes("<<")
    ? [{ kind: "a closed pipe", command: `${command} | true` }]
    : [];
}
