// Written by `mapmend sync`, which replaces it only while it is unedited (487f2daa).
import { expect, test } from "mapmend/e2e";

test("Keep the tests in step", async ({ e2e }) => {
  e2e.cite(`
    $ mapmend sync
    ...
    Wrote 5 tests. Next: mapmend test
    $ mapmend check
    5 blocks and 5 tests agree.
  `);

  // From "Make the example"
  await e2e.run("mapmend init --example");
  await e2e.run("cd mapmend-example");

  const result1 = await e2e.run("mapmend sync");
  expect(result1).toSucceed();
  expect(result1).toMatchOutput(`
    ...
    Wrote 5 tests. Next: mapmend test
  `);

  const result2 = await e2e.run("mapmend check");
  expect(result2).toSucceed();
  expect(result2).toMatchOutput("5 blocks and 5 tests agree.");
});
