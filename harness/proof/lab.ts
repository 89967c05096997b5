import { z } from "zod";
import { measurementSchema } from "../suite/measurement.ts";

export const experimentSchema = z.object({ commit: z.string(), files: z.array(z.string()), runs: z.int().min(1) });

/** `unbuildable` says why `setup` or `build` failed at that commit. No test was run then. */
export const findingsSchema = z.object({ tests: z.array(measurementSchema), unbuildable: z.string().optional() });

export type Experiment = z.infer<typeof experimentSchema>;
export type Findings = z.infer<typeof findingsSchema>;

/** Runs tests at a commit, in a copy that holds nothing but that commit and what `setup` and `build` make of it. */
export type Lab = (experiment: Experiment) => Promise<Findings>;
