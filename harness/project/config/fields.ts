import * as z from "zod";
import { DURATION } from "./duration.ts";

const NO_DURATION = 'must be a duration such as "5s", "30m" or "2h"';

export const text = z.string().min(1, "must not be empty");
export const duration = z.string(NO_DURATION).regex(DURATION, NO_DURATION);
export const argv = z.array(z.string()).min(1);
export const atLeastOne = z.int().min(1);
export const plugin = z.strictObject({
  name: z.literal("module"),
  module: text.describe("The file to load"),
  options: z.unknown().optional().describe("Passed to its function"),
});
