import { test } from "mapmend/e2e";
import { follow, needConfinement } from "../follow.ts";

test("Find the bugs one slip away", async ({ e2e }) => {
  await needConfinement(e2e);
  await follow(
    e2e,
    e2e.cite(`
      $ git init --quiet try-slips && cd try-slips
      $ printf '%s\\n' '#!/usr/bin/env node' 'console.log(require("fs").readFileSync(process.argv[2], "utf8").split("\\n")[0]);' > peek && chmod +x peek
      $ printf '    %s\\n' '$ echo milk > list.txt' '$ peek list.txt' milk > README.md
      $ git add . && git commit --quiet --message "Start"
      $ mapmend test --unhappy
      ...
      Tried 7 slips, and found 1 new bug.
      ...
      fail  peek with a missing value  README.md:1
          Expected \`peek\` to be refused cleanly, but it printed a stack trace.
      ...
          Cause: peek crashes at peek:2. 2 other slips show it too.
      ...
    `),
    { exitCode: 1 },
  );
  await follow(
    e2e,
    e2e.cite(`
      $ mapmend map --unhappy --max-causes 3 --offline
      ...
      ... blocked    peek with a missing value  README.md:1
      ...
    `),
  );
  await follow(
    e2e,
    e2e.cite(`
      $ mapmend sync --unhappy
      ...
      Wrote e2e/unhappy-paths/peek-with-a-missing-value.mapmend.ts
      ...
    `),
  );
});
