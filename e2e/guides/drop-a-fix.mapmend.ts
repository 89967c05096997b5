import { test } from "mapmend/e2e";
import { follow } from "../follow.ts";

test("Drop a fix that you do not want", async ({ e2e }) => {
  let block = e2e.cite(`
    mapmend init --example try-drop && cd try-drop
    cat > mapmend.config.json <<'END'
    {
      agent: { name: "command", command: ["node", "scripted-agent.js", "fix"] },
      proof: { runs: 1, neighbours: false }, // only to keep this guide quick
    }
    END
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend map --since HEAD --integrate
    ...
    mapmend/... has 2 commits.
    ...
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend integrate --drop see-finished
    ...
    Left out see-finished-notes-too-...: It was dropped.
    Known failure: See finished notes too  e2e/readme/see-finished-notes-too.mapmend.ts
    ...
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ git commit --quiet --allow-empty --message "Other work"
    $ mapmend integrate --drop see-finished --onto HEAD --agent builtin
    ...
      ...  Count only the open notes
    ...
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ git merge --quiet $(git branch --list 'mapmend/*')
    $ mapmend audit --sandbox local --no-cache
    ...
    Witnesses on HEAD (...): 1 pass.
    Fixes: 1 kept, 1 dropped.
      dropped  Correct --al to --all (...)
  `);
  await follow(e2e, block);
});
