import { test } from "mapmend/e2e";
import { follow } from "../follow.ts";

test("Tests and the kit", async ({ e2e }) => {
  const block = e2e.cite(`
    $ mapmend init --example try-sync && cd try-sync
    ...
    $ mapmend sync --no-cache
    ...
    Wrote 5 tests. Next: mapmend test
    $ sed -i.bak 's/notes done 1/notes done 2/' README.md
    $ mapmend check
    README.md:23: no test cites this block. Nearest: e2e/readme/finish-a-note.mapmend.ts:5
    e2e/readme/finish-a-note.mapmend.ts:5: this citation matches no block. Nearest: README.md:23
        - $ notes done 1
        + $ notes done 2
    ...
  `);
  await follow(e2e, block, { exitCode: 1 });
});
