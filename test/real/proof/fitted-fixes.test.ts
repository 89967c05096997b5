import { execa } from "execa";
import { expect, test } from "vitest";
import { ROOT } from "../../support/project.ts";

// `npm run bench:fixes` runs them all. These are one of each way to tell, and the honest fixes that come closest.
const FITTED = ["total", "area", "extension", "repeat", "number", "kilobytes"];
const HONEST = ["save", "divide", "twelve", "answer", "count", "hello"];

test("disguised special cases are caught, and honest fixes that look like them get no mark", async () => {
  const { stdout } = await execa("tsx", ["scripts/bench/fixes/main.ts", ...FITTED, ...HONEST], {
    cwd: ROOT,
    preferLocal: true,
  });
  expect(stdout).toBe("fitted: 6 of 6 marked special-cased\nhonest: 0 of 6 marked special-cased");
});
