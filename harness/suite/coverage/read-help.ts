import { hazardOf } from "../../project/tutorial/screening/hazards.ts";
import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { withoutControls } from "../../system/text/controls.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { firstLine, shorten } from "../../system/text/wording.ts";
import type { Step } from "../execute/step.ts";
import { type Flag, isSameFlag } from "./help-flags.ts";
import { type HelpCommand, parseHelp, plainHelp, subcommandOf } from "./parse-help.ts";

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
const NOT_ALLOWED = "asking might run it";

type Answer = HelpPage & { step: Step; parsed: HelpCommand };
type Ask = (words: string[], path: string[], mayAct: boolean) => Promise<Answer | undefined>;
/** A command, and the text that is its help or, if it has none of its own, its parent's. */
type Visit = { command: HelpCommand; path: string[]; above: HelpCommand[]; text: string };

/** Asks a program for its help, and then each subcommand that it lists, level by level. */
export async function readHelp(program: string, run: RunCommand, options: HelpOptions = {}): Promise<Help> {
  const { limits = HELP_LIMITS, wants = () => true } = options;
  const deadline = Date.now() + limits.time;
  let probes = 0;
  const ask: Ask = async (words, path, mayAct) => {
    probes++;
    const command = [program, ...words].map(shellQuote).join(" ");
    const step = await run(`${PLAIN} ${command}`, mayAct);
    if (!step) return undefined;
    const printed = `${step.stdout}\n${step.stderr}`.slice(0, limits.characters).replace(/^\n+/, "");
    return { command, step, text: plainHelp(printed), parsed: parseHelp(printed, program, path) };
  };
  const first = await askProgram(ask);
  if (!first) return { program, pages: [], notes: [`The help of ${program} was not read: ${NOT_ALLOWED}.`] };
  const { command, step, text, parsed: root } = first;
  const pages = [{ command, text }];
  if (sizeOf(root) === 0) {
    const why = `\`${program} --help\` ${describeAnswer(step)}, and neither it, \`-h\` nor \`help\` lists a flag or a command`;
    return { program, pages: [], notes: [`The help of ${program} cannot be read: ${why}.`] };
  }

  const unread = new Map<string, string[]>();
  const below = ({ command, path, above, text }: Visit): Visit[] =>
    command.commands
      .filter(({ name }) => name !== "help")
      .map((one) => ({ command: one, path: [...path, one.name], above: [...above, command], text }));
  const visit = async (one: Visit): Promise<Visit[]> => {
    if (!wants(one.path, one.command.spellings)) {
      one.command.isUnread = true;
      return below(one);
    }
    const isSpent = probes >= limits.probes || Date.now() > deadline || one.path.length > limits.depth;
    const reason = isSpent
      ? "the limit on probes was reached"
      : (hazardIn(program, one) ?? (await readOwn(one, ask, pages)));
    if (reason) {
      one.command.isUnread = true;
      unread.set(reason, [...(unread.get(reason) ?? []), [program, ...one.path].join(" ")]);
    }
    return below(one);
  };
  const queue = below({ command: root, path: [], above: [], text });
  while (queue.length > 0) queue.push(...(await Promise.all(queue.splice(0, limits.atOnce).map(visit))).flat());
  const notes = [...unread].map(
    ([reason, names]) => `The help of ${shorten(names.sort().join(", "), 200)} was not read: ${reason}.`,
  );
  return { program, root, pages, notes };
}

/** The fullest answer. A program that does not know `--help` often prints only a short usage for it. */
async function askProgram(ask: Ask): Promise<Answer | undefined> {
  let best = await ask(["--help"], [], false);
  if (!best) return undefined;
  for (const word of ["-h", "help"]) {
    const { parsed, step } = best;
    if (parsed.library || parsed.flags.some((flag) => flag.description) || (sizeOf(parsed) && !step.exitCode)) break;
    const next = await ask([word], [], word === "help");
    if (next && sizeOf(next.parsed) > sizeOf(parsed)) best = next;
  }
  return best;
}

/** A library answers `--help` itself. Any other program may ignore it, so the subcommand is screened as if it ran. */
function hazardIn(program: string, { path, above }: Visit): string | undefined {
  if (above.at(-1)?.library) return undefined;
  const calls = path.map((word) => shellFacts(`${shellQuote(program)} ${shellQuote(word)}`));
  const hazard = calls.map((facts) => hazardOf(facts, ".", { [program]: program })).find(Boolean);
  return hazard && `asking might run it, and ${hazard}`;
}

/** Adds to a subcommand what its own help says. Returns why not, if that help may exist and was not seen. */
async function readOwn(visit: Visit, ask: Ask, pages: HelpPage[]): Promise<string | undefined> {
  const { command, path, above } = visit;
  const [root, parent] = [above[0], above.at(-1)];
  const isOwn = ({ text, parsed }: Answer): boolean =>
    sizeOf(parsed) > 0 &&
    !text.includes(visit.text.trim()) &&
    !above.some(({ commands }) => commands.length > 0 && commands.every(({ name }) => subcommandOf(parsed, name)));
  let answer = await ask([...path, "--help"], path, !parent?.library);
  if (!answer) return NOT_ALLOWED;
  if (!isOwn(answer) && root && subcommandOf(root, "help")) {
    const second = await ask(["help", ...path], path, !parent?.library);
    if (second && isOwn(second)) answer = second;
  }
  if (!isOwn(answer)) {
    // In a hand-written program, the parent's help is often all that there is.
    return answer.step.exitCode === null || parent?.library ? `it ${describeAnswer(answer.step)}` : undefined;
  }

  const { flags, commands, spellings, name: _, ...traits } = answer.parsed;
  const isInherited = (flag: Flag): boolean => above.some((one) => one.flags.some((other) => repeats(flag, other)));
  const own = flags.filter((flag) => !isInherited(flag));
  Object.assign(command, traits);
  command.spellings.push(...spellings);
  command.flags = [...own, ...command.flags.filter((flag) => !own.some((other) => isSameFlag(flag, other)))];
  command.commands.push(...commands.filter(({ name }) => !subcommandOf(command, name)));
  visit.text = answer.text;
  pages.push({ command: answer.command, text: answer.text });
  return undefined;
}

/** yargs, clap and cobra repeat a global flag word for word. A namesake that is described otherwise is another flag. */
function repeats(flag: Flag, other: Flag): boolean {
  const words = ({ description }: Flag): string => description.replace(/\s/g, "");
  return isSameFlag(flag, other) && words(flag) === words(other);
}

function sizeOf({ flags, commands }: HelpCommand): number {
  return flags.length + commands.length;
}

function describeAnswer({ exitCode, stdout, stderr }: Step): string {
  if (exitCode === null) return "did not end in time";
  const line = shorten(firstLine(withoutControls(stderr.trim() || stdout)), 100);
  return `${exitCode === 0 ? "" : `exited with ${exitCode} and `}printed ${line ? `"${line}"` : "nothing"}`;
}
