import { existsSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import type { Input } from "../../../project/tutorial/block.ts";
import { looksLikeFile } from "../../../project/tutorial/file-names.ts";
import { programCalled } from "../../../project/tutorial/program-calls.ts";
import { callsProgram } from "../../../project/tutorial/screening.ts";
import { shellFacts } from "../../../project/tutorial/shell-facts.ts";
import { asksForHelp, printedText, resembles } from "../../readings.ts";
import { comparableLines } from "../../testkit/output-match.ts";
import type { Failure } from "./failure.ts";
import { hasWord, isSameResult, pathIn, programCallsOf } from "./failure.ts";
import { ownWords } from "./refusal.ts";
import { spelledFrom, traceMissingPaths } from "./traced-paths.ts";

/** Something that a command may lack, and how to give it a plain version of that. */
type Candidate = { need: string; inputs: Input[] };

const NO_SUCH_FILE =
  /no such file|ENOENT|(does not|doesn't) exist|(can(no|')t|could(n't| not)|unable to|failed to) (open|find|read|load|locate|stat|access)|not found|\bno \S+ (\w+ )?found|FileNotFound/i;

/** What lies outside the test's folder, and so cannot be supplied to see whether it matters. */
const OUTSIDE: [says: RegExp, need: string][] = [
  [
    /ENOTFOUND|EAI_AGAIN|ENETUNREACH|getaddrinfo|name resolution|resolve host|no such host|network is unreachable|fetch failed|dial tcp/i,
    "the network",
  ],
  [
    /ECONNREFUSED|connection (refused|to .* failed)|(could not|failed to|unable to|cannot) connect/i,
    "a server that is running",
  ],
  [
    /\b(not (logged|signed) in|(log|sign) ?in (first|required)|unauthori[sz]ed|not authenticated|credentials?|api[ _-]?key|access token)\b/i,
    "a login",
  ],
  [
    /\bEACCES\b|permission denied|read-only file system|\bEROFS\b|(run|be) (as )?root/i,
    "rights that a test does not have",
  ],
  [/\bDISPLAY\b|no display|clipboard/i, "a desktop"],
  [/not a git repo|(inside|in|within) a git repo/i, "a git repository"],
];
const MISSING_TOOL =
  /(\S+): (?:command )?not found$|spawn(?:Sync)? (\S+) ENOENT|exec: "(\S+)": executable file not found/m;
const MISSING_MODULE = /(?:No module named|Cannot find (?:module|package)) ['"]([\w@][\w@/-]*)['"]/;

/** What runtimes and version managers look for in any folder. It is not the program that wants these. */
const OF_THE_RUNTIME =
  /(^|\/)(node_modules|\.node_(modules|libraries)|__pycache__|\.cache|\.local\/lib|\.terminfo|glibc-hwcaps|tls)(\/|$)|(^|\/)(pyvenv\.cfg|pybuilddir\.txt|\.[\w-]+-versions?|<\w+>|-c|UTC)$|\.so[.\d]*$|-(wal|shm|journal)$/;
const MOST_TRIED_SINGLY = 5;

/** The paths of the reader's that the command says it cannot find. The program's own files are not among them. */
export function pathsSaidToBeMissing(failure: Failure): string[] {
  const lines = comparableLines(printedText(failure.run.result)).filter((line) => NO_SUCH_FILE.test(line));
  const { values, verbs } = ownWords(failure);
  const isPath = (word: string): boolean =>
    lines.some((line) => /file|director|folder|path|ENOENT/i.test(line) && hasWord(line, word));
  const named = values.filter(
    (word) => /^\S+$/.test(word) && isPath(word) && !(verbs.includes(word) && values.length > 1),
  );
  return [...new Set([...pathsIn(lines.join("\n"), failure), ...named])].filter((path) => isLacking(path, failure));
}

/** Supplies what the command may lack, and returns the part of that which changes what it does. */
export async function inputThatMatters(failure: Failure): Promise<string[]> {
  const { command, run, rerun, programs } = failure;
  if (!callsProgram(command, programs) || asksForHelp(command.command)) return [];
  const { run: again, missing } = await traceMissingPaths(failure);
  const matters = async (some: Candidate[]): Promise<boolean> => {
    if (some.length === 0) return false;
    const { result } = await rerun({ inputs: some.flatMap(({ inputs }) => inputs) });
    // An empty file where the program can do without one may break it. That does not show that the file was lacking.
    const isSpoiled = run.result.exitCode === 0 && result.exitCode !== 0;
    return !isSpoiled && !isSameResult(result, run.result, again.result);
  };

  const printed = printedText(run.result);
  const asked = (missing ?? ownWords(failure).values).filter((path) => !OF_THE_RUNTIME.test(path));
  const paths = [...new Set([...pathsIn(printed, failure), ...asked])].filter(
    (path) => isLacking(path, failure) && /^(~\/)?[\w.][\w./@+-]*$/.test(path) && !path.startsWith(".."),
  );
  const variables = run.result.exitCode === 0 ? [] : [...new Set(printed.match(/\b[A-Z][A-Z\d]*(_[A-Z\d]+)+\b/g))];
  const candidates = [
    ...paths.map((path) => (path === ".git" ? REPOSITORY : asFile(path, paths))),
    ...variables.map(
      (name): Candidate => ({
        need: `$${name}`,
        inputs: [{ kind: "command", command: `export ${name}=\${${name}:-1}` }],
      }),
    ),
    ...(hasOwnInput(failure) ? [] : [SOME_FILES]),
  ];
  for (const all of [candidates, paths.filter((path) => !looksLikeFile(path)).map(asFolder)]) {
    if (!(await matters(all))) continue;
    for (const one of all.length > 1 ? all.slice(0, MOST_TRIED_SINGLY) : [])
      if (await matters([one])) return [one.need];
    return all.slice(-1).map(({ need }) => need);
  }
  return lacksData(failure, missing ? paths : []) ? ["the data that the docs show"] : [];
}

/** The commands that a program tried to start because its arguments name them, and that are not installed. */
export async function missingWrappedTools({ command, programs, rerun }: Failure): Promise<string[]> {
  const heads = programCallsOf(command, programs).flatMap(({ args }) =>
    args.map((arg) => arg.replace(/^--?[\w-]+=/, "").split(" ", 1)[0] ?? ""),
  );
  const isInstalled = (name: string): boolean =>
    (process.env.PATH ?? "").split(delimiter).some((folder) => existsSync(join(folder, name)));
  const stubs = [...new Set(heads)].filter((name) => /^[a-z][\w-]*$/i.test(name) && !isInstalled(name));
  return stubs.length === 0 ? [] : (await rerun({ stubs })).called.map((name) => `the command ${name}`);
}

/** What a failed command says that it lacks, where that is no file of the reader's. */
export function lacksOutsideFolder({ run, block }: Failure): string[] {
  const printed = printedText(run.result);
  const tool = MISSING_TOOL.exec(printed)?.slice(1).find(Boolean);
  const module = MISSING_MODULE.exec(printed)?.[1];
  // A usage text may speak of keys and servers too.
  const complaint = printed.replace(/^\s*usage\b[\s\S]*/im, "");
  const need = OUTSIDE.find(([says]) => says.test(complaint))?.[1];
  if (tool || module) return [tool ? `the command ${tool}` : `the package ${module}`];
  return need ? [need] : block.text.startsWith("#!") ? ["the files around this script"] : [];
}

const REPOSITORY: Candidate = {
  need: "a git repository",
  inputs: [{ kind: "command", command: "git init -q && git commit -qm Start --allow-empty" }],
};
const SOME_FILES: Candidate = {
  need: "files in the current folder",
  inputs: [{ kind: "write", path: "sample.txt", content: "sample\n" }],
};

function asFile(path: string, all: string[]): Candidate {
  if (all.some((other) => other.startsWith(`${path}/`))) return asFolder(path);
  return { need: path, inputs: [{ kind: "write", path, content: /\.json[c5]?$/.test(path) ? "{}\n" : "" }] };
}

function asFolder(path: string): Candidate {
  return { need: path, inputs: [{ kind: "write", path: `${path}/sample.txt`, content: "sample\n" }] };
}

/** The words of a message that are paths in the test's folders, or that the command gives as paths. */
function pathsIn(message: string, { run, command }: Failure): string[] {
  return message
    .split(/[\s'"`‘’“”:,;()[\]]+/)
    .map((word) => word.replace(/\.$/, ""))
    .flatMap((word) => {
      if (word.startsWith(`${run.top}/`)) return [spelledFrom(run, word)].filter((path) => path && path !== "~");
      const isGiven = /[./]/.test(word) && hasWord(command.command, word);
      return isGiven || (looksLikeFile(word) && !word.startsWith("/") && !/^\.\.?\//.test(word)) ? [word] : [];
    });
}

/** What an earlier command of the block names, or what a tool misses after the program has run, the program should have made. */
function isLacking(path: string, { run, block, command, before, programs }: Failure): boolean {
  const ran = before.filter((other) => block.commands.includes(other) && callsProgram(other, programs));
  const isResult = ran.some((other) => !callsProgram(command, programs) || hasWord(other.command, path));
  return !isResult && !run.paths.has(pathIn(run, path)) && !(isAbsolute(path) && existsSync(path));
}

/** Whether the command line gives the program something to work on, beyond a subcommand. */
function hasOwnInput(failure: Failure): boolean {
  const { values, verbs } = ownWords(failure);
  const { calls, reads } = shellFacts(failure.command.command);
  const isFed =
    failure.command.stdin !== undefined ||
    reads.length > 0 ||
    failure.command.command.includes("<<") ||
    !calls[0] ||
    !programCalled(calls[0], failure.programs);
  return isFed || values.some((value) => !verbs.includes(value) && value !== ".");
}

/** A program that found none of its files, was given nothing, and prints much less than the docs is showing an empty store. */
function lacksData(failure: Failure, missing: string[]): boolean {
  const { run, verdict, before, programs, command } = failure;
  if (missing.length === 0 || hasOwnInput(failure) || /version|\s-[vV]\b/.test(command.command)) return false;
  const withoutNumbers = (text = ""): string => text.replace(/[\d\s]+/g, " ").trim();
  const [documented = "", printed] = [verdict.expectation.output, printedText(run.result)];
  const isStale = resembles(documented, printed) && withoutNumbers(documented) !== withoutNumbers(printed);
  return run.result.exitCode === 0 && !isStale && !before.some((other) => callsProgram(other, programs));
}
