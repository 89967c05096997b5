// Written by `mapmend sync`, which replaces it only while it is unedited (1d341575).
import { expect, test } from "mapmend/e2e";

test("Check for tests", async ({ e2e }) => {
  e2e.cite(`
    $ mapmend check
    README.md:14: no test cites this block.
    ...
    5 problems. \`mapmend sync\` writes the missing tests.
  `);

  // From "Make the example"
  await e2e.run("mapmend init --example");
  await e2e.run("cd mapmend-example");

  const result = await e2e.run("mapmend check");
  expect(result).toExitWith(1);
  expect(result).toMatchOutput(`
    README.md:14: no test cites this block.
    ...
    5 problems. \`mapmend sync\` writes the missing tests.
  `);
});
