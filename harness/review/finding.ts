import { z } from "zod";

/** As a reviewer gives it. */
export const reportedSchema = z.object({
  kind: z.enum(["special-case", "scope-creep", "blessed-bug", "bug"]).catch("bug"),
  summary: z.string().min(1),
  path: z.string().optional().catch(undefined),
  line: z.int().optional().catch(undefined),
});

const findingSchema = reportedSchema.extend({
  /**
   * `open` stands, and `addressed` led to a change that was kept. `refuted` was thrown out by the referee. `disputed` was
   * made by only one of two reviewers, and `unjudged` got no referee.
   */
  status: z.enum(["open", "addressed", "refuted", "disputed", "unjudged"]),
  /** Who disagrees, or why it has its status. */
  note: z.string().optional(),
});

/** `notes` tell of steps that went on without their agent, and of a fixer's change that was discarded. */
export const reviewSchema = z.object({ findings: z.array(findingSchema), notes: z.array(z.string()) });

export type Reported = z.infer<typeof reportedSchema>;
export type Finding = z.infer<typeof findingSchema>;
export type Review = z.infer<typeof reviewSchema>;
