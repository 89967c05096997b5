import { test } from "mapmend/e2e";
import { follow } from "../follow.ts";

test("Map a test suite that you have already", async ({ e2e }) => {
  let block = e2e.cite(`
    mapmend init --example try-suite && cd try-suite && mkdir tests
    cat > tests/run.sh <<'END'
    notes --help | grep -q Usage || failure='<failure/>'
    echo "<testsuite><testcase name='help'>$failure</testcase></testsuite>" > "$MAPMEND_JUNIT"
    END
    echo '{ tests: { runner: "command", dir: "tests", command: "sh tests/run.sh" } }' > mapmend.config.json
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend test help
    ...
    1 test: 1 pass.
    ...
  `);
  await follow(e2e, block);
});
