import { posix } from "node:path";
import { looksLikeFile } from "../../project/tutorial/examples/file-names.ts";
import { fileShownBy } from "../../project/tutorial/examples/shown-files.ts";
import { operands, shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { isCrash } from "../../system/text/crash.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { printedText } from "../compare/output-match.ts";
import type { Recording } from "../execute/recording.ts";
import type { Script } from "../script/script.ts";
import { CAN_BE_SUPPLIED } from "../script/stand-ins.ts";
import {
  argumentsOf,
  complaintLines,
  complaintOf,
  hasWord,
  isFed,
  isSameResult,
  mainCall,
  type RuleFinding,
  type Subject,
  tidy,
  traced,
} from "./evidence.ts";

/**
 * Something that a command may lack. `supply` provides a minimal version of it, and `name` is what an error message
 * would call it.
 */
type Candidate = { need: string; name: string; supply: Script };

const MOST_TRIED_SINGLY = 5;

/** Signs that a program lacks a server or a login. Neither can be supplied in an experiment, so its words must do. */
const NO_SERVER =
  /ENOTFOUND|EAI_AGAIN|ECONN|ENETUNREACH|network is unreachable|not resolve host|getaddrinfo|connection refused|name resolution|no such host/i;
const NO_LOGIN = /\b((log|sign)(ged|ed)? ?in|\w*auth[eo]\w+|credentials|api[ _-]?(key|token))\b/i;

/**
 * Finds a missing input by supplying candidates and running the command again. A candidate counts if the result
 * changes, and either the command or its error names it, or the command then succeeds.
 */
export function missingInput(subject: Subject): RuleFinding | undefined {
  if (subject.isMet && !subject.hasCrashed) return undefined;
  const said = `${subject.command.command}\n${complaintLines(subject.recording).join("\n")}`;
  const all = candidatesFor(subject);
  // A file such as `plugins/build` counts as named only by its whole path. The bare word `build` may be a subcommand,
  // which the program also looks for as a plug-in.
  const named = all.filter(({ need, name }) => hasWord(said, need.includes("/") && !name.includes(".") ? need : name));
  const works = (one: Recording): boolean => one.exitCode === 0 && !isCrash(one);
  return thatMatters(subject, named) ?? (works(subject.recording) ? undefined : thatMatters(subject, all, works));
}

/** Finds an input that the command uses and the docs never give, where no stand-in can show whether it matters. */
export function unsupplied(subject: Subject): RuleFinding | undefined {
  const { command, recording, gaps, blanks, isMet, hasCrashed } = subject;
  if (!isMet && gaps[0])
    return { needs: gaps, evidence: "It may depend on an earlier command, which mapmend could not judge." };
  const isAbsent = (path: string): boolean => ![...recording.files, ...recording.changed].includes(tidy(path));
  const named = (command.needs ?? []).filter((need) => isAbsent(need) && !isSetVariable(subject, need));
  if (isMet && named.length === 0 && (recording.changed.length > 0 || !recording.ranProgram)) return undefined;

  const { trace } = traced(subject);
  const values = argumentsOf(mainCall(subject)).values.map(tidy);
  const isMissed = (path: string): boolean => trace?.missing.some((one) => `${path}/`.startsWith(`${one}/`)) ?? true;
  // The first word may be a subcommand. Some programs also try it as a file name, or keep a file named after it, so a
  // missing path with that word is weaker evidence.
  const isVerb = (value: string): boolean => value === values[0] && !value.includes("/");
  const isLookedUp = (value: string, path: string): boolean =>
    isVerb(value) ? path === value && !recording.stdout.trim() : hasWord(path, value) && /\w\w/.test(value);
  const looked = (trace?.missing ?? []).filter(
    (path) => !command.writes?.includes(path) && values.some((value) => isLookedUp(value, path)),
  );
  const asked = named.filter(
    (need) => !values.includes(tidy(need)) || /[*$]|^\.*\//.test(need) || isMissed(tidy(need)),
  );
  // A missing file that can be supplied does not explain a crash: `missingInput` has already tried a stand-in for it.
  const needs = [...asked, ...looked].filter(
    (need) => isAbsent(need) && !(hasCrashed && CAN_BE_SUPPLIED.test(tidy(need))),
  );
  const empty = isMet ? [] : blanks.filter((path) => (trace?.opened ?? values).includes(path));
  const all = [...new Set([...needs, ...empty.map((path) => `the content of ${path}`)])];
  const spelled = all.map((need) => need.replace(/^\$[\d@]$/, "a value in place of $&"));
  return all[0] ? { needs: spelled, evidence: `The command uses ${all[0]}, which the docs do not give.` } : undefined;
}

/** A command that works on whatever is in the current folder, or on stdin, and got nothing there. */
export function nothingToWorkOn(subject: Subject): RuleFinding | undefined {
  const { command, recording, isMet, hasCrashed, callsProgram } = subject;
  if (hasCrashed || command.isImplied || (isMet && !callsProgram)) return undefined;
  const { calls, background, writes } = shellFacts(command.command);
  const isEmpty = recording.files.every((path) => /^[~.]/.test(path));
  const didNothing = recording.changed.every((path) => writes.some(({ value }) => value === path));
  const lists = calls.some((call) => /^(ls|tree|find|du)$/.test(call.name) && operands(call)[0]?.value !== "..");
  const takesAll = (): boolean =>
    argumentsOf(mainCall(subject)).values.some((value) => /^(\.\/)?(\*|\.?)$/.test(value) && value !== "");
  // If the docs say that the exit code is the result, a silent success is a real answer and not a sign of no input.
  const isAnswer = command.reportsByExit && !printedText(recording) && !takesAll();
  const readsFolder = (): boolean =>
    !isAnswer && !isFed(subject) && (traced(subject).trace?.listed.includes(".") ?? takesAll());
  const hasStar = /\s(\.\/)?\*(\s|$)/.test(command.command) && takesAll();
  if (isEmpty && !background && (lists || hasStar || (didNothing && readsFolder())))
    return { needs: ["files in the current folder"], evidence: "It works on the current folder, which was empty." };
  const mayRead = isMet && didNothing && !background && !subject.isAtTerminal && !isFed(subject);
  const fed = mayRead ? subject.run({ stdin: "sample\n" }) : recording;
  // A filter may answer the sample with only a blank line, which `isSameResult` ignores. A program with random output
  // would differ in any case, so a rerun without the sample must print the same as the first run.
  const differs = !isSameResult(subject, fed) || (recording.stdout === "" && fed.stdout !== "");
  return fed.exitCode === 0 && differs && traced(subject).stdout === recording.stdout
    ? {
        needs: ["input on stdin"],
        evidence: "The command seems to read stdin: its result changed when mapmend gave it a line there.",
      }
    : undefined;
}

/** Finds that the command needs a server or a login. Only a failed connection can excuse a crash. */
export function outsideFolder(subject: Subject): RuleFinding | undefined {
  const { recording, hasCrashed, earlier, command, block } = subject;
  const { trace } = traced(subject);
  const server = (evidence: string): RuleFinding => ({ needs: ["the network or a server"], evidence });
  // Leave out any usage text, which may mention logins without being about this failure.
  const said = complaintLines(recording)
    .join("\n")
    .replace(/^usage\b[\s\S]*/im, "");
  if (trace?.connects || NO_SERVER.test(said)) return server("It tried to connect to a server.");
  if (hasCrashed || !recording.exitCode) return undefined;
  const address = /\w+:\/\/\w\S*/.exec([block.lead, ...[...earlier, command].map((one) => one.command)].join("\n"));
  if (address && !isFed(subject))
    return server(`It fails, perhaps because it needs ${address[0]}, which the docs name.`);
  return NO_LOGIN.test(said) ? { needs: ["a login"], evidence: `It says: ${complaintOf(recording)}` } : undefined;
}

/** A file that the docs show, and that makes the program fail where an empty one does not. */
export function rejectedFile(subject: Subject): RuleFinding | undefined {
  const { recording, supplied, expectation } = subject;
  if (!recording.exitCode || recording.stdout.trim() || expectation.output !== undefined) return undefined;
  const read = traced(subject).trace?.opened ?? argumentsOf(mainCall(subject)).values;
  for (const file of supplied.filter((one) => one.kind === "write").filter(({ path }) => read.includes(tidy(path))))
    if (subject.run({ supply: blank(file.path).supply }).exitCode === 0)
      return { evidence: `It fails on ${file.path} as the docs show it, and works if that file is empty.` };
  return undefined;
}

export function unwrittenFile({ command, recording, isMet }: Subject): RuleFinding | undefined {
  const path = command.writes?.find(
    (one) => /^[\w.]/.test(one) && ![...recording.files, ...recording.changed].includes(tidy(one)),
  );
  if (!path || !isMet || recording.exitCode !== 0 || recording.changed.length > 0 || /dry/.test(command.command))
    return undefined;
  return {
    evidence: `It should write ${path}, but it succeeds without writing that or any other file.`,
    check: `test -e ${shellQuote(path)}`,
  };
}

/** The docs may use a variable that they never set, and that the project's fixture does. */
function isSetVariable({ run }: Subject, need: string): boolean {
  if (!/^\$[A-Za-z_]\w*$/.test(need)) return false;
  const { files } = run({ supply: [{ kind: "run", command: `[ -z "${need}" ] || : >"$TMPDIR/is-set"` }] });
  return files.some((path) => path.endsWith("/is-set"));
}

function thatMatters(
  subject: Subject,
  all: Candidate[],
  counts = (_: Recording): boolean => true,
): RuleFinding | undefined {
  const matters = (some: Candidate[]): boolean => {
    const changed = subject.run({ supply: some.flatMap(({ supply }) => supply) });
    const isSpoiled = subject.recording.exitCode === 0 && changed.exitCode !== 0 && !subject.hasCrashed;
    // A variable such as RUST_BACKTRACE changes how a crash is reported, but it is still the same crash.
    const [cause, now] = [subject.recording, changed].map((one) => complaintOf(one).replace(/\(\d+\)/, ""));
    const isSameCrash = subject.hasCrashed && isCrash(changed) && cause === now;
    return !isSpoiled && !isSameCrash && counts(changed) && !isSameResult(subject, changed);
  };
  // If empty files change nothing, try some content: the name may be a folder's, and a program may treat an empty file
  // as a missing one.
  const filled = all.flatMap(({ need, supply: [first] }) =>
    first?.kind === "write" && first.path === need
      ? [withSample(need, looksLikeFile(need) ? need : `${need}/sample.txt`)]
      : [],
  );
  const group = [all, filled].find((some) => some.length > 0 && matters(some));
  const found = group && (group.slice(0, MOST_TRIED_SINGLY).find((one) => matters([one])) ?? group[0]);
  return (
    found && {
      needs: [found.need],
      evidence: `The command seems to need ${found.need}: its result changed when mapmend supplied a stand-in for that.`,
    }
  );
}

function candidatesFor(subject: Subject): Candidate[] {
  const { command, recording, earlier, callsProgram } = subject;
  // A file that an earlier call of the program was told to make is a result. If it is missing, do not supply it.
  const isResult = (path: string): boolean =>
    !callsProgram && earlier.some((one) => one.ranProgram && hasWord(one.command, path));
  const [said, call, { trace }] = [complaintLines(recording).join("\n"), mainCall(subject), traced(subject)];
  const spoken = said
    .split(/[\s'"`‘’“”:,;()[\]]+/)
    .map((word) => word.replace(/\.$/, ""))
    .filter((word) => word.includes("/mapmend-test-") || looksLikeFile(word));
  const asked = [
    ...(command.needs ?? []),
    fileShownBy(command) ?? [],
    ...(trace?.missing ?? [...argumentsOf(call).values, ...spoken]),
  ].flat();
  const paths = [...new Set(asked.map(tidy))].filter(
    (path) => CAN_BE_SUPPLIED.test(path) && !recording.files.includes(path) && !isResult(path),
  );
  const files = paths.map((path) =>
    paths.some((other) => other.startsWith(`${path}/`)) ? withSample(path, `${path}/sample.txt`) : blank(path),
  );
  if (recording.exitCode === 0 && !subject.hasCrashed) return files;

  const run = (need: string, name: string, line: string): Candidate => ({
    need,
    name,
    supply: [{ kind: "run", command: line }],
  });
  const variables = said.match(/\b[A-Z][A-Z\d]*(_[A-Z\d]+)+\b/g) ?? [];
  const tools = [
    ...(call?.args ?? []).map((arg) => arg.replace(/^--?[\w-]+=/, "").split(" ")[0] ?? ""),
    ...(said.match(/[\w-]+(?=\W*(command )?not found| ENOENT)/gi) ?? []),
  ];
  const module = /No module named '(\w+)/.exec(printedText(recording))?.[1];
  return [
    ...files,
    ...(/\bgit\b/i.test(said) || trace?.missing.includes(".git")
      ? [run("a git repository", "git", "git init -q && git commit -qm Start --allow-empty")]
      : []),
    ...[...new Set(variables)].map((name) => run(`$${name}`, name, `export ${name}=\${${name}:-1}`)),
    ...[...new Set(tools)]
      .filter((name) => /^[a-z][\w-]*$/i.test(name))
      .map((name) =>
        run(`the command ${name}`, name, `ln -sf "$(type -P true)" "$TMPDIR/${name}"; PATH=$PATH:$TMPDIR`),
      ),
    ...(module
      ? [run(`the package ${module}`, module, `touch "$TMPDIR/${module}.py"; export PYTHONPATH=$TMPDIR`)]
      : []),
  ];
}

function blank(path: string): Candidate {
  const content = /\.json[c5]?$/.test(path) ? "{}\n" : "";
  return { need: path, name: posix.basename(path), supply: [{ kind: "write", path, content }] };
}

function withSample(need: string, path: string): Candidate {
  return { ...blank(need), supply: [{ kind: "write", path, content: "sample\n" }] };
}
