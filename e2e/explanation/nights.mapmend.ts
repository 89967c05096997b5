import { test } from "mapmend/e2e";
import { follow } from "../follow.ts";

test("What a night costs, and what it survives", async ({ e2e }) => {
  const block = e2e.cite(`
    $ mapmend init --example try-again && cd try-again
    ...
    $ mapmend map "Add notes" --sandbox local --no-cache > /dev/null
    $ mapmend map "Add notes"
    ...
    1 task needed no agent, because another task or an earlier run had already done the work. To give every test an agent, add --all.
    ...
  `);
  await follow(e2e, block);
});
