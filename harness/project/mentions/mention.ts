import * as z from "zod";

/** The word that replaces a placeholder such as `<file>` in a mention's arguments. */
export const PLACEHOLDER = "VALUE";

export const mentionSchema = z.object({
  doc: z.string(),
  line: z.number(),
  /** As it is written. It has several lines if the command does. */
  text: z.string(),
  /**
   * A `whole` command stands in a code block, and an `inline` one in a sentence, where it may be cut short. A `guess`
   * starts with a program's name, but may be output or prose. A `term` is a flag or subcommand that heads an entry of a
   * list, and a `name` is one in a sentence. A `tail` may be a command without the program's name, such as `add --pin`.
   * A `word` only looks like a flag or subcommand, and counts once a call has shown that word to be stale. The last four
   * have no program.
   */
  form: z.enum(["whole", "inline", "guess", "term", "name", "tail", "word"]),
  program: z.string().optional(),
  args: z.array(z.object({ value: z.string(), dynamic: z.boolean() })),
  /** Mentions with the same group stand together: in one code block, list or sentence. */
  group: z.string().optional(),
  /** The docs leave out some of its arguments, or give placeholders for them. */
  isPartial: z.boolean().optional(),
  /** It is never put to the program: its block is marked `mapmend: skip`, or its section is about plug-ins. */
  isSkipped: z.boolean().optional(),
  /** The first line of its block, if that is in a tutorial. `isExample` says that a test would run this command. */
  blockLine: z.number().optional(),
  isExample: z.boolean().optional(),
  /** What the docs show it to print. */
  shown: z.string().optional(),
  /** How it has been run already. */
  ran: z.enum(["pass", "fail", "stand-in"]).optional(),
  /** Set if the program itself printed it: the command that shows its help, or the file of the test that saw it. */
  inHelp: z.string().optional(),
  inTest: z.string().optional(),
});

/** A command of a program, or one word of it, that the docs or the program show. */
export type Mention = z.infer<typeof mentionSchema>;
/** A mention of a whole call, of which the program is known. */
export type CallMention = Mention & { program: string };

export function isCall(mention: Mention): mention is CallMention {
  return mention.program !== undefined;
}
