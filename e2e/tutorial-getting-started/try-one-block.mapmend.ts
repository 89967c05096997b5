// Written by `mapmend sync`, which replaces it only while it is unedited (ca7ebda6).
import { expect, test } from "mapmend/e2e";

test("Try one block", async ({ e2e }) => {
  e2e.cite(`
    $ mapmend test count
    ...
    fail  Count what is left  README.md:38
        The output of \`notes count\` is not as expected.

        - expected
        + printed

        - 1 open
        + 2 open
    ...
  `);

  // From "Make the example"
  await e2e.run("mapmend init --example");
  await e2e.run("cd mapmend-example");

  const result = await e2e.run("mapmend test count");
  expect(result).toExitWith(1);
  expect(result).toMatchOutput(`
    ...
    fail  Count what is left  README.md:38
        The output of \`notes count\` is not as expected.

        - expected
        + printed

        - 1 open
        + 2 open
    ...
  `);
});
