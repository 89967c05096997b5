import { test } from "mapmend/e2e";
import { follow } from "../follow.ts";

test("Have agents fix it overnight", async ({ e2e }) => {
  let block = e2e.cite(`
    mapmend init --example try-night && cd try-night
    cat > mapmend.config.json <<'END'
    {
      agent: { name: "command", command: ["node", "scripted-agent.js", "fix"] },
      proof: { runs: 1, neighbours: false }, // only to keep this guide quick
    }
    END
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend doctor --agent command --sandbox local
    ok    git          git version ...
    ok    config       5 blocks to run, for notes
    ok    login        command (node) needs no login
    ok    sandbox      local, for 4 agents at once
    ...
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend map --dry-run --concurrency 2
    ...
    It would run 5 tests, and give those that need work to the command (node) agent, 2 at a time, in the local sandbox.
    mapmend can tell which tests need an agent only after it has run them.
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend map --agent command --until 8h
    ...
    Mapping 5 tests, of which 2 do not pass.
    ...
    5 tasks: 2 fixed, 3 unchanged.
    Before this work, the suite caught 13 of 16 faults...
    Report: reports/.../index.html
    Next: mapmend integrate
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend map --resume
    ...
    5 tasks: 2 fixed, 3 unchanged.
    ...
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend report --open
    reports/.../index.html
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend integrate
    ...
    mapmend/... has 2 commits.
      ...  Update the tutorial's tests and docs
                fixed: See finished notes too
      ...  Count only the open notes
    The pull request's text: reports/.../pr.md
    ...
  `);
  await follow(e2e, block);
});
