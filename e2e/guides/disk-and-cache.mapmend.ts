import { test } from "mapmend/e2e";
import { follow } from "../follow.ts";

test("Reuse builds, and free disk space", async ({ e2e }) => {
  let block = e2e.cite(`
    mapmend init --example try-cache && cd try-cache
    echo '{ setup: "mkdir node_modules && date > node_modules/installed" }' > mapmend.config.json
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend test "Add notes" > /dev/null
    $ mapmend test "Add notes"
    ...
    Took setup from the cache.
    ...
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend test "Add notes" --no-cache --sandbox local
    ...
    Running setup in the local sandbox.
    ...
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend clean --dry-run
    Would remove 0 runs and 0 leftovers.
    Would free 1 MB of cached builds.
    $ mapmend clean --keep 0 --keep-cache --force --sandbox local
    Removed 3 runs and 0 leftovers.
  `);
  await follow(e2e, block);
});
