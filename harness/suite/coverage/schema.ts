import * as z from "zod";

const placeSchema = z.object({ doc: z.string(), line: z.number() });

const itemSchema = z.object({
  name: z.string(),
  status: z.enum(["tested", "shown", "missing"]),
  /** Its first example in the docs. */
  example: placeSchema.optional(),
});

export const programCoverageSchema = z.object({
  name: z.string(),
  items: z.array(itemSchema),
  unknown: z.array(placeSchema.extend({ name: z.string() })),
  /** Which help could not be read, and why. If there are no items, it was the program's top-level help. */
  notes: z.array(z.string()),
});

/** One subcommand or flag in a program's help. */
export type CoverageItem = z.infer<typeof itemSchema>;
/** One program's help compared with the docs, as a run stores it. */
export type ProgramCoverage = z.infer<typeof programCoverageSchema>;
/** What `mapmend coverage --json` prints. A program whose help cannot be read has no items. */
export type Coverage = {
  programs: (Pick<ProgramCoverage, "name" | "unknown"> & { items: Omit<CoverageItem, "example">[] })[];
};
