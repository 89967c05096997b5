import { expect, test } from "mapmend/e2e";

test("Read the report", async ({ e2e }) => {
  e2e.cite(`
    $ mapmend report
    reports/.../index.html
  `);

  // From "Make the example"
  await e2e.run("mapmend init --example");
  await e2e.run("cd mapmend-example");

  // As in "Map", but for one block, which is quicker
  await e2e.run("mapmend map README.md:30", { timeout: 240_000 });

  const result = await e2e.run("mapmend report");
  expect(result).toSucceed();
  expect(result).toMatchOutput("reports/.../index.html");
});
