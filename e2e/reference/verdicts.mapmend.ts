import { test } from "mapmend/e2e";
import { follow } from "../follow.ts";

test("Verdicts", async ({ e2e }) => {
  const block = e2e.cite(`
    $ mapmend init --example try-explain && cd try-explain
    ...
    $ mapmend test --explain
    ...
    pass  Get help  README.md:45
        Rule exit-code-only. \`notes --help\`: It exits with 0, and there is no fixed output to compare.
    fail  See finished notes too  README.md:30
    ...
        Rule refused-flag. \`notes list --al\`: The program responds to --al just as it does to the made-up flag --zqxjvk, and differently when the flag is left out.
    ...
    5 tests: 2 fail, 3 pass.
    Of the passing tests, 2 compared the result, and 1 checked only the exit code.
    ...
  `);
  await follow(e2e, block, { exitCode: 1 });
});
