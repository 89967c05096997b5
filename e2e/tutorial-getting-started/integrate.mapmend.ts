import { expect, test } from "mapmend/e2e";

test("Integrate", async ({ e2e }) => {
  e2e.cite(`
    $ mapmend integrate
    ...
    mapmend/... has 1 commit.
    ...
    $ git diff HEAD $(git branch --list 'mapmend/*') -- README.md
    ...
    -$ notes list --al
    +$ notes list --all
    ...
  `);

  // From "Make the example"
  await e2e.run("mapmend init --example");
  await e2e.run("cd mapmend-example");

  // As in "Map", but for one block, which is quicker
  await e2e.run("mapmend map README.md:30", { timeout: 240_000 });

  const result1 = await e2e.run("mapmend integrate", { timeout: 240_000 });
  expect(result1).toSucceed();
  expect(result1).toMatchOutput(`
    ...
    mapmend/... has 1 commit.
    ...
  `);

  const result2 = await e2e.run("git diff HEAD $(git branch --list 'mapmend/*') -- README.md");
  expect(result2).toSucceed();
  expect(result2).toMatchOutput(`
    ...
    -$ notes list --al
    +$ notes list --all
    ...
  `);
});
