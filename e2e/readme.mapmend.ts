import { test } from "mapmend/e2e";
import { follow } from "./follow.ts";

test("README", async ({ e2e }) => {
  const block = e2e.cite(`
    $ mapmend init --example && cd mapmend-example
    ...
    $ mapmend test count
    ...
    fail  Count what is left  README.md:38
        The output of \`notes count\` is not as expected.
    ...
        - 1 open
        + 2 open
    ...
  `);
  await follow(e2e, block, { exitCode: 1 });
});
