import { parse } from "unbash";
import * as z from "zod";
import { shellFacts } from "../project/tutorial/shell/shell-facts.ts";
import { indent } from "../system/text/indent.ts";
import { shorten } from "../system/text/wording.ts";

/** One check of the config's `verify`. `ending` says how it failed, and is missing if it passed. */
export const checkRunSchema = z.object({ command: z.string(), ending: z.string().optional(), log: z.string() });

/** What one of the project's own checks did at one commit. */
export type CheckRun = z.infer<typeof checkRunSchema>;

/** `attempt` tells a repeated run from the first. `isTrusted` says that no agent has had a hand in the commit. */
export type VerifyOptions = { attempt: number; isTrusted: boolean };

/** Runs each of the project's checks at a commit. */
export type Verify = (commit: string, options: VerifyOptions) => Promise<CheckRun[]>;

const MOST_LINES = 50;
const CHANGES_SHELL = /^(cd|pushd|export|source|\.|set|unset|eval|alias|ulimit|umask|nvm|conda)$/;
/** How test runners name a test that failed. */
const FAILED_TEST = /^\s*(not ok\b|(--- )?FAIL(ED)?\b|ERROR:? \S*test|[✖✗✘×●] )|\.\.\. (FAIL(ED)?|ERROR)\s*$/;
const TROUBLE = /\b(not ok|fail(s|ed|ure|ing)?|\w*error|panic(ked)?|broken|wrong|warn|would reformat)\b|[✖✗✘×●]|:\d+:/i;
/** A formatter's check often prints only the paths of the files that fail. */
const BARE_PATH = /^\s*[\w./-]*[/.][A-Za-z][\w-]*\s*$/;
const PASSED_TEST = /^\s*(ok\b|[✓✔]|(--- )?PASS|=== RUN|# Subtest)|\b(ok|PASSED)\s*(\[.*\])?$/;

/**
 * The checks in `verify`: the commands that `&&` joins. Each is judged by itself, so that one that fails at the base
 * does not hide the others.
 */
export function checksIn(verify: string): string[] {
  const [statement, ...others] = parse(verify).commands;
  const list = statement?.command;
  const { calls, definedVariables, definedFunctions } = shellFacts(verify);
  const sharesState =
    calls.some(({ name }) => CHANGES_SHELL.test(name)) ||
    definedFunctions.length > 0 ||
    definedVariables.some((name) => verify.includes(`$${name}`) || verify.includes(`\${${name}`));
  if (others.length > 0 || list?.type !== "AndOr" || list.operators.includes("||") || sharesState) return [verify];
  return list.commands.map(({ pos, end }) => verify.slice(pos, end));
}

/** Describes the checks that fail in `now` and did not in `before`, with the relevant lines of their logs. */
export function describeNewFailures(before: CheckRun[], now: CheckRun[]): string | undefined {
  const described = now.flatMap(({ command, ending, log }) => {
    const earlier = before.find((other) => other.command === command);
    if (!ending || (earlier?.ending && !failsFurther(earlier.log, log))) return [];
    const lines = linesThatMatter(earlier?.log ?? "", log);
    const name = command === UNBUILDABLE ? "" : `verify (\`${command}\`) `;
    return [`${name}${ending}${lines ? `:\n${indent(lines, "  ")}` : "."}`];
  });
  return described.join("\n") || undefined;
}

/** The name under which a failure of `setup` or `build` is listed in place of a commit's checks. */
export const UNBUILDABLE = "(setup and build)";

export function logOf(runs: CheckRun[]): string {
  return runs.map(({ command, ending, log }) => `$ ${command}\n${log.trimEnd()}\n[${ending ?? "passed"}]\n`).join("\n");
}

/** Whether a check that failed already now fails for more reasons. */
function failsFurther(before: string, now: string): boolean {
  const troubles = (log: string): string[] => log.split("\n").filter(isTrouble);
  // pytest prints a test's error after its name. A fix may reword the error, so only the name is compared.
  const names = (log: string): string[] =>
    log.split("\n").flatMap((line) => (FAILED_TEST.test(line) ? [shapeOf(line.replace(/(?<=::\S+) - .*/, ""))] : []));
  const known = new Set(names(before));
  return troubles(now).length > troubles(before).length || names(now).some((name) => !known.has(name));
}

/**
 * The lines of `now` that `before` lacks. If there are many, only the failed tests, the lines around the first errors,
 * and the last few.
 */
function linesThatMatter(before: string, now: string): string {
  const all = now.trimEnd().split("\n");
  const known = new Set(before.split("\n").map(shapeOf));
  const fresh = all.flatMap((line, index) => (line.trim() && !known.has(shapeOf(line)) ? [index] : []));
  const candidates = fresh.length > 0 ? fresh : [...all.keys()];
  const [named, troubled] = [(line: string) => FAILED_TEST.test(line), isTrouble].map((isWanted) =>
    candidates.filter((index) => isWanted(all[index] ?? "")),
  ) as [number[], number[]];
  const around = troubled
    .slice(0, MOST_LINES)
    .flatMap((index) => candidates.filter((other) => other >= index - 1 && other <= index + 5));
  const wanted = [...named.slice(0, 15), ...candidates.slice(-8), ...around];
  const shown =
    candidates.length <= MOST_LINES ? candidates : [...new Set(wanted)].slice(0, MOST_LINES).sort((a, b) => a - b);
  return shown.map((index) => shorten(all[index] ?? "", 300)).join("\n");
}

function isTrouble(line: string): boolean {
  return (TROUBLE.test(line) || (line.length < 300 && BARE_PATH.test(line))) && !PASSED_TEST.test(line);
}

/** A line without what differs between runs: counts, line numbers, durations and temporary paths. */
function shapeOf(line: string): string {
  return line
    .replace(/\/tmp\/\S+/g, "")
    .replace(/[\d.]*\d( ?m?s\b)?/g, "0")
    .trim();
}
