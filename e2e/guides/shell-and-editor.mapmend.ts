import { test } from "mapmend/e2e";
import { follow } from "../follow.ts";

test("Get completion in your shell and editor", async ({ e2e }) => {
  let block = e2e.cite(`
    $ eval "$(mapmend completion bash)"
    $ complete -p mapmend
    complete -o default -F _mapmend mapmend
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend init --example try-editor && cd try-editor
    ...
    $ mapmend init --schema
    Wrote .mapmend/schema.json. Add this to mapmend.config.json:
      "$schema": "./.mapmend/schema.json"
  `);
  await follow(e2e, block);
});
