import { expect, test } from "vitest";
import { partitionsIn, timeLimitIn } from "./slurm-limits.ts";

const TABLE = "debug|30:00\nmain*|4:00:00\nlong|2-12:00:00\nfree|infinite\n";

test.each([
  [[], 4 * 3600],
  [["--partition", "debug"], 1800],
  [["--partition", "debug", "-p", "long"], 60 * 3600],
  [["--partition=long,main"], 4 * 3600],
  [["-pfree"], Infinity],
])("with %j a job may last %d s", (args, seconds) => {
  expect(timeLimitIn(TABLE, partitionsIn(args))).toBe(seconds);
});
