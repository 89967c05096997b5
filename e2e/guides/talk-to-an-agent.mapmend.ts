import { expect, test } from "mapmend/e2e";
import { follow } from "../follow.ts";

async function untilItAsks(e2e) {
  const wait = "until mapmend agent logs count 2>&1 | grep Should; do sleep 1; done";
  expect(await e2e.run(wait, { timeout: 120_000 })).toSucceed();
}

test("Talk to a running agent", async ({ e2e }) => {
  let block = e2e.cite(`
    mapmend init --example try-talk && cd try-talk
    cat > mapmend.config.json <<'END'
    {
      agent: { name: "command", command: ["node", "scripted-agent.js", "listen"] },
      proof: { runs: 1, neighbours: false }, // only to keep this guide quick
    }
    END
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    mapmend map count > ../map.log &
  `);
  await follow(e2e, block);

  await untilItAsks(e2e);
  block = e2e.cite(`
    $ run=$(ls reports | grep '^[0-9]')
    $ mapmend agent list --run $run
    count-what-is-left-...  running    Count what is left
    $ mapmend agent logs count --run $run
    Starting command (node).
    Should finished notes count?
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend report --serve --port 0
    Serving ... at http://127.0.0.1:.../ until you press Ctrl-C.
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ echo 'ls bin' | mapmend agent attach count --shell
    ...
    notes.js
    ...
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend agent create --prompt "Tidy the help" --run $run
    agent-1: ...
    $ mapmend agent stop agent-1 --run $run
    agent-1: ended
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend agent message count "Skip finished notes" --wait --run $run --agent command --sandbox local
    count-what-is-left-...: fixed
    $ mapmend agent attach count --run $run
    ...
    Message: Skip finished notes
    count-what-is-left-...: fixed
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend agent pull count --branch count-fix --run $run
    count-fix has the agent's commits.
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend agent create --new --test count --prompt "Skip finished notes" --agent command --sandbox local --wait
    ...
    count-what-is-left-...: fixed
  `);
  await follow(e2e, block);
});
