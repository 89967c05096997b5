import * as z from "zod";

/** A malformed kind or location falls back to a default, so that the finding itself is not lost. */
export const reportedFindingSchema = z.object({
  kind: z.enum(["special-case", "scope-creep", "blessed-bug", "bug"]).catch("bug"),
  summary: z.string().min(1),
  path: z.string().optional().catch(undefined),
  line: z.int().optional().catch(undefined),
});

const findingSchema = reportedFindingSchema.extend({
  /**
   * `open`: upheld and not fixed. `addressed`: led to a change that was kept. `refuted`: rejected by the referee.
   * `disputed`: reported by only one of two reviewers. `unjudged`: no referee ruled on it.
   */
  status: z.enum(["open", "addressed", "refuted", "disputed", "unjudged"]),
  /** Why the finding has its status. */
  note: z.string().optional(),
});

export const reviewSchema = z.object({
  findings: z.array(findingSchema),
  /** Says which roles gave no answer, and why a fixer's change was discarded. */
  notes: z.array(z.string()),
  /** True if every role that was asked answered, so that a later run can reuse the review. */
  isComplete: z.boolean(),
});

/** A problem with a fix, as a reviewer reports it. */
export type ReportedFinding = z.infer<typeof reportedFindingSchema>;
/** A reviewer's finding, with the status that the review gave it. */
export type Finding = z.infer<typeof findingSchema>;
/** The result of having agents review a task's fix. */
export type Review = z.infer<typeof reviewSchema>;
