// Written by `mapmend sync`, which replaces it only while it is unedited (3473b0f1).
import { expect, test } from "mapmend/e2e";

test("See its blocks", async ({ e2e }) => {
  e2e.cite(`
    $ mapmend blocks
    Found tutorials: README.md
    Found bin: notes (bin/notes.js)
    skip  README.md:8   npm install --global .
          not run: it installs software
    run   README.md:14  notes add "buy milk"
    run   README.md:23  notes done 1
    run   README.md:30  notes list --al
    run   README.md:38  notes count
    run   README.md:45  notes --help

    6 blocks: 5 to run, 0 waiting for input, 1 not run.
  `);

  // From "Make the example"
  await e2e.run("mapmend init --example");
  await e2e.run("cd mapmend-example");

  const result = await e2e.run("mapmend blocks");
  expect(result).toSucceed();
  expect(result).toMatchOutput(`
    Found tutorials: README.md
    Found bin: notes (bin/notes.js)
    skip  README.md:8   npm install --global .
          not run: it installs software
    run   README.md:14  notes add "buy milk"
    run   README.md:23  notes done 1
    run   README.md:30  notes list --al
    run   README.md:38  notes count
    run   README.md:45  notes --help

    6 blocks: 5 to run, 0 waiting for input, 1 not run.
  `);
});
