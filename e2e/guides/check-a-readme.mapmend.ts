import { test } from "mapmend/e2e";
import { follow } from "../follow.ts";

test("Check a README, with no agent", async ({ e2e }) => {
  let block = e2e.cite(`
    mapmend init --example try-check && cd try-check
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend test
    Found tutorials: README.md
    Found bin: notes (bin/notes.js)
    ...
    pass  Get help  README.md:45
    fail  See finished notes too  README.md:30
        Expected \`notes list --al\` to succeed, but it exited with 1.

        $ notes list --al
        ! notes: unknown option --al. Did you mean --all?
        ? 1
    ...
    5 tests: 2 fail, 3 pass.
    Of the passing tests, 2 compared the result, and 1 checked only the exit code.
    Checked 5 of 5 examples.
    Of 6 commands in the docs, 6 were run.
    Report: reports/.../index.html
  `);
  await follow(e2e, block, { exitCode: 1 });

  block = e2e.cite(`
    $ mapmend test README.md:38 --update
    ...
     $ notes count
    -1 open
    +2 open
    ...
    1 test: 1 pass.
    ...
    $ git checkout --quiet README.md  # here the program was wrong, so take it back
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ printf '\\n## Finish any\\n\\n    notes done NUMBER\\n' >> README.md
    $ mapmend test "Finish any" --strict
    ...
    todo  1 example needs a value in place of NUMBER  README.md:50
        Give a real value, or mark the block \`mapmend: skip\`.
    ...
  `);
  await follow(e2e, block, { exitCode: 1 });

  block = e2e.cite(`
    $ mapmend test "Add notes" --offline
    ...
    pass  Add notes  README.md:14
    ...
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend test "Add notes" --watch
    ...
    1 test: 1 pass. Watching for changes. Ctrl-C stops.
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend test "Add notes" --in-place
    ...
    pass  Add notes  README.md:14
    ...
  `);
  await follow(e2e, block);
});
