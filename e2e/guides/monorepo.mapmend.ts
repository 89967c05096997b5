import { test } from "mapmend/e2e";
import { follow } from "../follow.ts";

test("Work on one package of a monorepo", async ({ e2e }) => {
  let block = e2e.cite(`
    git init --quiet tools && cd tools
    echo '{ "private": true, "workspaces": ["packages/*"] }' > package.json
    mapmend init --example packages/notes && rm -rf packages/notes/.git
    git add --all && git commit --quiet --message "Start"
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ cd packages/notes
    $ mapmend test "Add notes"
    Found tutorials: packages/notes/README.md
    Found bin: notes (packages/notes/bin/notes.js)
    Found setup: npm install --no-package-lock
    ...
    pass  Add notes  packages/notes/README.md:14
    ...
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend init
    ...
    Wrote mapmend.config.json.
    ...
    $ grep README mapmend.config.json
        "README.md"
  `);
  await follow(e2e, block);
});
