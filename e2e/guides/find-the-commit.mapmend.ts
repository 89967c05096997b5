import { test } from "mapmend/e2e";
import { follow } from "../follow.ts";

test("Find the commit that broke an example", async ({ e2e }) => {
  const block = e2e.cite(`
    $ mapmend init --example try-blame && cd try-blame
    ...
    $ sed -i.bak 's/Added note/Saved note/' bin/notes.js && git commit -qam "Say saved"
    $ mapmend test "Add notes" --blame
    ...
        - Added note 1
        + Saved note 1
        It worked until ... (Say saved).
    ...
  `);
  await follow(e2e, block, { exitCode: 1 });
});
