// Written by `mapmend sync`, which replaces it only while it is unedited (3497c157).
import { expect, test } from "mapmend/e2e";

test("Make the example", async ({ e2e }) => {
  e2e.cite(`
    $ mapmend init --example
    Made an example project in mapmend-example.
    Next: cd mapmend-example && mapmend map
    $ cd mapmend-example
  `);

  const result1 = await e2e.run("mapmend init --example");
  expect(result1).toSucceed();
  expect(result1).toMatchOutput(`
    Made an example project in mapmend-example.
    Next: cd mapmend-example && mapmend map
  `);

  const result2 = await e2e.run("cd mapmend-example");
  expect(result2).toSucceed();
});
