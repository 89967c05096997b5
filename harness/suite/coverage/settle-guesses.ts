import { firstLine } from "../../system/text/wording.ts";
import type { HelpCommand } from "./parse-help.ts";

/** What a program did when it was asked for a subcommand's help. */
export type Reply = { exitCode: number | null; text: string };
/** A row that may be a subcommand. `reply` is absent if it was not asked. */
export type Trial = { command: HelpCommand; hasNamedPage?: boolean; reply?: Reply };

/** No program has this subcommand, so the reply to it shows how a program treats an unknown one. */
export const NO_COMMAND = "no-such-command";

/**
 * Returns the guesses of one page that turn out not to be commands. Rows under one heading are of one kind, so
 * confirming one confirms the rest. `askControl` asks for the help of NO_COMMAND, as a control. It is absent if a
 * library prints the help, and then each row that was asked must be confirmed by itself.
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
  // If the program prints the same page for every word, asking shows nothing, and the page's layout decides.
  const tellsApart = !askControl || !!control?.exitCode || trials.some(isConfirmed);

  return [...groups.values()].flatMap((group) => {
    const isRefuted = (trial: Trial): boolean => {
      if (group.some(isConfirmed)) return !askControl && !!trial.reply && !isConfirmed(trial);
      return !trial.command.guess?.isLikely || (tellsApart && group.some(({ reply }) => reply));
    };
    return group.filter(isRefuted).map(({ command }) => command);
  });
}

/** Whether a reply differs from the control. An error echoes the word and may suggest others, so both are ignored. */
function differ(reply: Reply, control: Reply, name: string): boolean {
  const gist = ({ exitCode, text }: Reply): string =>
    (exitCode ? firstLine(text.trim()) : text).replaceAll(NO_COMMAND, "").replaceAll(name, "");
  return reply.exitCode !== null && (reply.exitCode !== control.exitCode || gist(reply) !== gist(control));
}
