import { test } from "mapmend/e2e";
import { follow } from "./follow.ts";

test("Troubleshooting", async ({ e2e }) => {
  let block = e2e.cite(`
    $ mapmend test
    mapmend: ... is not in a git repository. Go to your project, or run \`git init\` and commit it.
  `);
  await follow(e2e, block, { exitCode: 2 });

  block = e2e.cite(`
    $ git init --quiet hello && cd hello && echo 'Say hello.' > README.md
    $ git add --all && git commit --quiet --message "Start"
    $ mapmend test
    mapmend: Found no block. Looked in README.md. ...
  `);
  await follow(e2e, block, { exitCode: 2 });

  block = e2e.cite(`
    $ printf '\\n    $ hello Ann\\n' >> README.md
    $ mapmend test
    mapmend: Found no program to test: ...
  `);
  await follow(e2e, block, { exitCode: 2 });

  block = e2e.cite(`
    $ echo '{ tutorial: ["README.md"] }' > mapmend.config.json
    $ mapmend test
    mapmend: mapmend.config.json: "tutorial" is not a known key. Did you mean "tutorials"? ...
  `);
  await follow(e2e, block, { exitCode: 2 });
});
