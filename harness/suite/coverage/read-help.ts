import { hazardOf } from "../../project/tutorial/screening/hazards.ts";
import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { withoutControls } from "../../system/text/controls.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { firstLine, shorten } from "../../system/text/wording.ts";
import type { Step } from "../execute/step.ts";
import { type Flag, isSameFlag } from "./help-flags.ts";
import { type HelpCommand, parseHelp, plainHelp, subcommandOf } from "./parse-help.ts";
import { NO_COMMAND, type Reply, refutedGuesses, type Trial } from "./settle-guesses.ts";

/** All of a program's help. `notes` say what could not be read. Without `root`, nothing could. */
export type Help = { program: string; aliases?: string[]; root?: HelpCommand; pages: HelpPage[]; notes: string[] };
/** One page that was read. `command` is as a user would type it, and `text` has no colours or boxes. */
export type HelpPage = { command: string; text: string };

/**
 * Runs a command in the sandbox, in an empty folder and HOME, for a few seconds at most. With `mayAct`, the program
 * might ignore `--help` and do the subcommand. Returns undefined if the command was not allowed to run.
 */
export type RunCommand = (command: string, mayAct: boolean) => Promise<Step | undefined>;

export type HelpOptions = {
  limits?: typeof HELP_LIMITS;
  /** Whether to ask a subcommand for its help. `spellings` are its name and aliases. */
  wants?(path: string[], spellings: string[]): boolean;
};

/** For one program. `time` is in milliseconds. */
export const HELP_LIMITS = { probes: 300, time: 180_000, depth: 5, atOnce: 2, characters: 200_000 };

/** Wide lines wrap less, and a pager would wait for a key. */
const PLAIN = "COLUMNS=200 NO_COLOR=1 PAGER=cat MANPAGER=cat";
const NOT_ALLOWED = "asking for help might run the command itself";

type Answer = HelpPage & { step: Step; parsed: HelpCommand };
type Ask = (words: string[], mayAct: boolean, visit?: Visit) => Promise<Answer | undefined>;
/** A command, and what asking for its help has shown. */
type Visit = Trial & {
  path: string[];
  above: HelpCommand[];
  /** The page that lists it. */
  listedIn: Answer;
  page?: Answer;
  /** Why its help was not read. */
  reason?: string;
};

/** Asks a program for its help, and then each subcommand that it lists, level by level. */
export async function readHelp(program: string, run: RunCommand, options: HelpOptions = {}): Promise<Help> {
  const { limits = HELP_LIMITS, wants = () => true } = options;
  const deadline = Date.now() + limits.time;
  let probes = 0;
  const ask: Ask = async (words, mayAct, visit) => {
    probes++;
    const command = [program, ...words].map(shellQuote).join(" ");
    const step = await run(`${PLAIN} ${command}`, mayAct);
    if (!step) return undefined;
    const printed = `${step.stdout}\n${step.stderr}`.slice(0, limits.characters).replace(/^\n+/, "");
    const text = plainHelp(printed);
    return { command, step, text, parsed: parseHelp(text, program, visit?.path, visit?.listedIn.parsed.library) };
  };
  const first = await askProgram(ask);
  if (!first) return { program, pages: [], notes: [`The help of ${program} was not read: ${NOT_ALLOWED}.`] };
  const root = first.parsed;

  const isSpent = (): boolean => probes >= limits.probes || Date.now() > deadline;
  const visit = async (one: Visit): Promise<void> => {
    const isWanted = wants(one.path, one.command.spellings);
    if (isWanted && (isSpent() || one.path.length > limits.depth))
      one.reason = "mapmend reached its limit on how much help it reads";
    else if (isWanted) one.reason = hazardIn(program, one) ?? (await readOwn(one, ask));
    if (!isWanted || one.reason) one.command.isUnread = true;
  };
  const visits: Visit[] = [{ command: root, path: [], above: [], listedIn: first, page: first }];
  // The list grows as it is walked.
  for (const parent of visits) {
    const children = visitsBelow(parent);
    for (let at = 0; at < children.length; at += limits.atOnce)
      await Promise.all(children.slice(at, at + limits.atOnce).map(visit));
    const askControl = async (): Promise<Reply | undefined> =>
      isSpent() ? undefined : replyOf(await ask([...parent.path, NO_COMMAND, "--help"], true));
    const refuted = await refutedGuesses(children, parent.page?.parsed.answersHelp ? undefined : askControl);
    for (const child of children) {
      delete child.command.guess;
      if (refuted.includes(child.command)) remove(child);
      else visits.push(child);
    }
  }

  if (sizeOf(root) === 0) {
    const why = `\`${program} --help\` ${describeAnswer(first.step)}, and neither it, \`-h\` nor \`help\` lists a flag or a command`;
    return { program, pages: [], notes: [`The help of ${program} cannot be read: ${why}.`] };
  }
  const pages = visits.flatMap(({ page }) => (page ? [{ command: page.command, text: page.text }] : []));
  return { program, root, pages, notes: notesOn(program, visits) };
}

function visitsBelow({ command, path, above, listedIn, page = listedIn }: Visit): Visit[] {
  const parent = above.at(-1);
  const listed = command.commands.filter(({ name }) => name !== "help");
  return listed.flatMap((one) => {
    if (!parent || !one.name.startsWith(`${command.name}:`))
      return [{ command: one, path: [...path, one.name], above: [...above, command], listedIn: page }];
    // The page of `shift` lists `shift:add`, which is typed in place of `shift` and not after it.
    command.commands = command.commands.filter((other) => other !== one);
    if (subcommandOf(parent, one.name)) return [];
    parent.commands.push(one);
    return [{ command: one, path: path.with(-1, one.name), above, listedIn: page }];
  });
}

/** Takes out a row that is no command. The flags that were listed below it are its parent's. */
function remove({ command, above, page }: Visit): void {
  const parent = above.at(-1) as HelpCommand;
  parent.commands = parent.commands.filter((other) => other !== command);
  const isLost = (flag: Flag): boolean => !!flag.description && !parent.flags.some((one) => isSameFlag(one, flag));
  if (!page) parent.flags.push(...command.flags.filter(isLost));
  parent.wrapsCommand ||= parent.mayWrap && parent.commands.length === 0;
}

function notesOn(program: string, visits: Visit[]): string[] {
  const reasons = new Set(visits.flatMap(({ reason }) => reason ?? []));
  return [...reasons].map((reason) => {
    const names = visits.filter((one) => one.reason === reason).map(({ path }) => [program, ...path].join(" "));
    return `The help of ${shorten(names.sort().join(", "), 200)} was not read: ${reason}.`;
  });
}

/**
 * Asks for the program's help in up to three ways, and keeps the fullest answer. A program that does not know `--help`
 * often prints only a short usage for it.
 */
async function askProgram(ask: Ask): Promise<Answer | undefined> {
  let best = await ask(["--help"], false);
  if (!best) return undefined;
  for (const word of ["-h", "help"]) {
    const { parsed, step } = best;
    if (parsed.library || parsed.flags.some((flag) => flag.description) || (sizeOf(parsed) && !step.exitCode)) break;
    const next = await ask([word], word === "help");
    if (next && sizeOf(next.parsed) > sizeOf(parsed)) best = next;
  }
  return best;
}

/**
 * Why it is unsafe to ask this subcommand for help, if it is. A library handles `--help` itself, but any other program
 * may ignore the flag and act, so the subcommand is screened as if it would run.
 */
function hazardIn(program: string, { path, listedIn }: Visit): string | undefined {
  if (listedIn.parsed.answersHelp) return undefined;
  const calls = path
    .flatMap((name) => name.split(":"))
    .map((word) => shellFacts(`${shellQuote(program)} ${shellQuote(word)}`));
  const hazard = calls.map((facts) => hazardOf(facts, ".", { [program]: program })).find(Boolean);
  return hazard && `asking for help might run the command itself, and ${hazard}`;
}

/** Adds to a subcommand what its own help says. If that help may exist but was not read, returns the reason. */
async function readOwn(visit: Visit, ask: Ask): Promise<string | undefined> {
  const { command, path, above, listedIn } = visit;
  const [root] = above;
  const mayAct = !listedIn.parsed.answersHelp;
  const isOwn = ({ text, parsed }: Answer): boolean =>
    (sizeOf(parsed) > 0 || !!parsed.hasUsage) &&
    !text.includes(listedIn.text.trim()) &&
    !above.some(({ commands }) => commands.length > 0 && commands.every(({ name }) => subcommandOf(parsed, name)));
  let answer = await ask([...path, "--help"], mayAct, visit);
  if (!answer) return NOT_ALLOWED;
  visit.reply = replyOf(answer);
  if (!isOwn(answer) && root && subcommandOf(root, "help")) {
    const second = await ask(["help", ...path], mayAct, visit);
    if (second && isOwn(second)) answer = second;
  }
  if (!isOwn(answer)) {
    // In a hand-written program, the parent's help is often all that there is.
    return answer.step.exitCode === null || listedIn.parsed.library ? `it ${describeAnswer(answer.step)}` : undefined;
  }

  const { flags, commands, spellings, name: _, ...traits } = answer.parsed;
  const isInherited = (flag: Flag): boolean => above.some((one) => one.flags.some((other) => repeats(flag, other)));
  const own = flags.filter((flag) => !isInherited(flag));
  Object.assign(command, traits);
  command.spellings.push(...spellings);
  command.flags = [...own, ...command.flags.filter((flag) => !own.some((other) => isSameFlag(flag, other)))];
  command.commands.push(...commands.filter(({ name }) => !subcommandOf(command, name)));
  visit.page = answer;
  visit.hasNamedPage = traits.hasUsage;
  return undefined;
}

/**
 * Whether `flag` is an inherited copy of `other`. yargs, clap and cobra repeat a global flag word for word, so one with
 * the same name and another description is a different flag.
 */
function repeats(flag: Flag, other: Flag): boolean {
  const words = ({ description }: Flag): string => description.replace(/\s/g, "");
  return isSameFlag(flag, other) && words(flag) === words(other);
}

function replyOf(answer: Answer | undefined): Reply | undefined {
  return answer && { exitCode: answer.step.exitCode, text: answer.text };
}

function sizeOf({ flags, commands }: HelpCommand): number {
  return flags.length + commands.length;
}

function describeAnswer({ exitCode, stdout, stderr }: Step): string {
  if (exitCode === null) return "did not end in time";
  const line = shorten(firstLine(withoutControls(stderr.trim() || stdout)), 100);
  return `${exitCode === 0 ? "" : `exited with ${exitCode} and `}printed ${line ? `"${line}"` : "nothing"}`;
}
