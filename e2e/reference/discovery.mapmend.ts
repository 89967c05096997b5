import { test } from "mapmend/e2e";
import { follow } from "../follow.ts";

test("What is discovered", async ({ e2e }) => {
  const block = e2e.cite(`
    $ mapmend init --example try-discovery && cd try-discovery
    ...
    $ mapmend blocks
    Found tutorials: README.md
    Found bin: notes (bin/notes.js)
    ...
  `);
  await follow(e2e, block);
});
