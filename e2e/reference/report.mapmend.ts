import { test } from "mapmend/e2e";
import { follow } from "../follow.ts";

test("The report", async ({ e2e }) => {
  const block = e2e.cite(`
    $ mapmend init --example try-report && cd try-report
    ...
    $ mapmend test "Add notes" > /dev/null
    $ mapmend report --format markdown
    **1 test: 1 pass.** mapmend measured each result by running the tests on the commits, and took no agent's word for it.
    ...
  `);
  await follow(e2e, block);
});
