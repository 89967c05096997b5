import { test } from "mapmend/e2e";
import { follow } from "../follow.ts";

test("Run it in CI, and every night", async ({ e2e }) => {
  let block = e2e.cite(`
    mapmend init --example try-ci && cd try-ci
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend init --github test
    Wrote .github/workflows/mapmend-test.yml.
    It installs mapmend from .github/actions/mapmend.tar.gz. Commit that too.
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ rm .github/workflows/mapmend-test.yml
    $ mapmend init --github test --from https://example.org/mapmend-0.1.0.tgz
    Wrote .github/workflows/mapmend-test.yml.
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend test "Add notes" --json > ../run.json
    ...
    $ mapmend report --format junit
    <?xml version="1.0" encoding="UTF-8"?>
    <testsuites name="mapmend ..." tests="1" failures="0" errors="0" skipped="0">
    ...
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend init --github
    Wrote .github/workflows/mapmend.yml.
    It installs mapmend from .github/actions/mapmend.tar.gz. Commit that too.
    In the repository's settings, under Actions:
      add the secrets MAPMEND_TOKEN (optional; with it, the pull request's checks need no approval)
    ...
  `);
  await follow(e2e, block);
});
