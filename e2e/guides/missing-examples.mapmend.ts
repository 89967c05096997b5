import { test } from "mapmend/e2e";
import { follow } from "../follow.ts";

test("Write the examples that are missing", async ({ e2e }) => {
  let block = e2e.cite(`
    mapmend init --example try-draft && cd try-draft
    cat > mapmend.config.json <<'END'
    {
      agent: { name: "command", command: ["node", "scripted-agent.js", "draft"] },
      proof: { runs: 1, neighbours: false }, // only to keep this guide quick
    }
    END
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend coverage --min 90 --sandbox local --no-cache
    ...
    missing  notes list --all
    unknown  notes list --al  README.md:30
    notes: of 5 commands and flags, 80% have an example (2 tested, 2 shown, 1 missing).

    Report: reports/.../index.html
    80% is below --min 90. Next: mapmend draft --missing
  `);
  await follow(e2e, block, { exitCode: 1 });

  block = e2e.cite(`
    $ mapmend draft --missing --agent command --no-cache
    ...
    README.md has 1 new example. To discard them: git apply --reverse reports/.../draft.patch
      The agent says that it got these wrong at first:
        $ notes ls
          expected: a list
          but: unknown command ls
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend sync --agent command
    ...
    Wrote 6 tests. Next: mapmend test
  `);
  await follow(e2e, block);
});
