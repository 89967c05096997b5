import { z } from "zod";

/** As a reviewer gives it. */
export const reportedFindingSchema = z.object({
  kind: z.enum(["special-case", "scope-creep", "blessed-bug", "bug"]).catch("bug"),
  summary: z.string().min(1),
  path: z.string().optional().catch(undefined),
  line: z.int().optional().catch(undefined),
});

const findingSchema = reportedFindingSchema.extend({
  /**
   * `open` stands, and `addressed` led to a change that was kept. `refuted` was thrown out by the referee. `disputed` was
   * made by only one of two reviewers, and `unjudged` got no referee.
   */
  status: z.enum(["open", "addressed", "refuted", "disputed", "unjudged"]),
  /** Who disagrees, or why it has its status. */
  note: z.string().optional(),
});

export const reviewSchema = z.object({
  findings: z.array(findingSchema),
  /** Of steps that went on without their agent, and of a fixer's change that was discarded. */
  notes: z.array(z.string()),
  /** Every role that was asked has answered, so a later night need not ask again. */
  isComplete: z.boolean(),
});

export type ReportedFinding = z.infer<typeof reportedFindingSchema>;
export type Finding = z.infer<typeof findingSchema>;
export type Review = z.infer<typeof reviewSchema>;
