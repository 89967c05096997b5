import * as z from "zod";
import { escalationSchema } from "../../agents/contract.ts";

export const openEscalationSchema = escalationSchema.extend({
  /** What the config's `dismissed` calls it. */
  name: z.string(),
  isDismissed: z.boolean().optional(),
  /** The tasks that raised it, in the run `since`. */
  tasks: z.array(z.string()),
  since: z.string(),
  /** It is about a test that did not pass, and ends when that does. */
  isOfTask: z.boolean().optional(),
  /** The text of each line that it names. It ends when one of them is changed. */
  lines: z.array(z.object({ path: z.string(), text: z.string() })).optional(),
  /** What its command did. If that was not as expected, `test` shows the bug, and the escalation ends when it passes. */
  reproduction: z
    .object({ evidence: z.string(), test: z.object({ file: z.string(), source: z.string() }).optional() })
    .optional(),
});

/** A word that agents tried and the program refused. `meant` is what most of them ran next. */
export const wrongGuessSchema = z.object({ tried: z.string(), agents: z.number(), meant: z.string().optional() });

/** A problem that agents have raised, and that nobody has mended or dismissed yet. */
export type OpenEscalation = z.infer<typeof openEscalationSchema>;
export type WrongGuess = z.infer<typeof wrongGuessSchema>;
