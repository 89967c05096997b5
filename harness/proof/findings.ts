import * as z from "zod";
import { outputChangeSchema, tableOf } from "./output-change.ts";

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
    "special-cased",
    "side-effect",
    "unneeded-change",
    "new-behaviour",
    "agents-expectation",
  ]),
  detail: z.string(),
  /** The lines concerned, as a diff. */
  lines: z.string().optional(),
  /** The commands concerned, with what they printed before and after. */
  outputs: z.array(outputChangeSchema).optional(),
});

/** A note for the reviewer on accepted work. */
export type Mark = z.infer<typeof markSchema>;

/** The result of checking a rule. Any violation rejects the work. */
export type Findings = { violations: string[]; marks: Mark[] };

export function combineFindings(findings: Partial<Findings>[]): Findings {
  const marks = findings.flatMap((one) => one.marks ?? []);
  return {
    violations: [...new Set(findings.flatMap((one) => one.violations ?? []))],
    marks: [...new Map(marks.map((mark) => [`${mark.kind} ${mark.detail}`, mark])).values()],
  };
}

export function weakMark(name: string): Mark {
  return { kind: "weak", detail: `"${name}" would pass with a program that does nothing.` };
}

export function specialCaseIn({ marks }: { marks: Mark[] }): Mark | undefined {
  return marks.find(({ kind }) => kind === "special-cased");
}

/** What an agent is told of a fix that is special-cased. */
export function describeSendBack({ detail, outputs = [] }: Mark): string {
  return `It is special-cased. ${detail} Fix the cause, so that similar input works too. If the example really is the only case, make the same fix again and say why.\n${tableOf(outputs)}`;
}
