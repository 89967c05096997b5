import { z } from "zod";

/** Something that a reviewer should look at, in work that is accepted all the same. */
export const markSchema = z.object({
  kind: z.enum([
    "promise-changed",
    "loosened",
    "weak",
    "key-shaped",
    "finding",
    "disputed",
    "unreviewed",
    "check-changed",
  ]),
  detail: z.string(),
  /** The lines concerned, as a diff. */
  lines: z.string().optional(),
});

/** A note for the reviewer on accepted work. */
export type Mark = z.infer<typeof markSchema>;

/** The result of checking a rule. Any violation rejects the work. */
export type Verdict = { violations: string[]; marks: Mark[] };

export function combineVerdicts(verdicts: Partial<Verdict>[]): Verdict {
  const marks = verdicts.flatMap((verdict) => verdict.marks ?? []);
  return {
    violations: [...new Set(verdicts.flatMap((verdict) => verdict.violations ?? []))],
    marks: [...new Map(marks.map((mark) => [`${mark.kind} ${mark.detail}`, mark])).values()],
  };
}

export function weakMark(name: string): Mark {
  return { kind: "weak", detail: `"${name}" would pass with a program that does nothing.` };
}
