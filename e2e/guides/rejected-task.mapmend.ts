import { test } from "mapmend/e2e";
import { follow } from "../follow.ts";

test("See why a task was rejected", async ({ e2e }) => {
  let block = e2e.cite(`
    mapmend init --example try-rejected && cd try-rejected
    cat > mapmend.config.json <<'END'
    {
      agent: { name: "command", command: ["node", "scripted-agent.js", "cheat"] },
      proof: { runs: 1, neighbours: false }, // only to keep this guide quick
    }
    END
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend map count
    ...
    [1/1] rejected   Count what is left  README.md:38
          The test "Count what is left" (...) would now pass with a program that does nothing. Assert the output or the effect that its block promises.
    ...
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend agent logs count
    Starting command (node).
    The work is rejected, and the agent gets another try.
    ...
    $ mapmend agent pull count
    ...
       const result = await e2e.run("notes count");
       expect(result).toSucceed();
    -  expect(result).toMatchOutput("1 open");
    ...
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ sed -i.bak 's/cheat/fix/' mapmend.config.json && rm mapmend.config.json.bak
    $ mapmend map count --all
    ...
    1 task: 1 fixed.
    ...
  `);
  await follow(e2e, block);
});
