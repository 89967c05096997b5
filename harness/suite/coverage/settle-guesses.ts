import { firstLine } from "../../system/text/wording.ts";
import type { HelpCommand } from "./parse-help.ts";

/** What a program did when it was asked for a subcommand's help. */
export type Reply = { exitCode: number | null; text: string };
/** A row that may be a subcommand. `reply` is absent if it was not asked. */
export type Trial = { command: HelpCommand; hasNamedPage?: boolean; reply?: Reply };

/** No program has this subcommand, so its reply shows how the program treats a word that is none. */
export const NO_COMMAND = "no-such-command";

/**
 * Returns those guessed commands of one page that are none. Rows under one heading are of one kind, so one that is
 * confirmed speaks for the rest. `askControl` asks for the help of NO_COMMAND, and is absent if a library answers.
 */
export async function refutedGuesses(
  trials: Trial[],
  askControl?: () => Promise<Reply | undefined>,
): Promise<HelpCommand[]> {
  const groups = new Map<string, Trial[]>();
  for (const trial of trials) {
    const heading = trial.command.guess?.heading;
    if (heading !== undefined) groups.set(heading, [...(groups.get(heading) ?? []), trial]);
  }
  const isOpen = (group: Trial[]): boolean =>
    group.some(({ reply }) => reply) && !group.some((one) => one.hasNamedPage);
  const control = [...groups.values()].some(isOpen) ? await askControl?.() : undefined;
  const isConfirmed = ({ command, hasNamedPage, reply }: Trial): boolean =>
    !!hasNamedPage || (!command.guess?.mayBeValue && !!control && !!reply && differ(reply, control, command.name));
  // A program that prints one page for every word tells nothing, and then the layout decides.
  const tellsApart = !askControl || !!control?.exitCode || trials.some(isConfirmed);

  return [...groups.values()].flatMap((group) => {
    const isRefuted = (trial: Trial): boolean => {
      if (group.some(isConfirmed)) return !askControl && !!trial.reply && !isConfirmed(trial);
      return !trial.command.guess?.isLikely || (tellsApart && group.some(({ reply }) => reply));
    };
    return group.filter(isRefuted).map(({ command }) => command);
  });
}

/** An error repeats the word, and may go on to suggest others, so neither counts as a difference. */
function differ(reply: Reply, control: Reply, name: string): boolean {
  const gist = ({ exitCode, text }: Reply): string =>
    (exitCode ? firstLine(text.trim()) : text).replaceAll(NO_COMMAND, "").replaceAll(name, "");
  return reply.exitCode !== null && (reply.exitCode !== control.exitCode || gist(reply) !== gist(control));
}
