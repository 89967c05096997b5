import { test } from "mapmend/e2e";
import { follow } from "../follow.ts";

test("What a fix does beyond its example", async ({ e2e }) => {
  let block = e2e.cite(`
    git init --quiet calc && cd calc
    printf '#!/bin/sh\\necho $(($2 - $3))\\n' > calc && chmod +x calc
    printf '# Add\\n\\n    $ calc add 20 3\\n    23\\n' > README.md
    cat > agent.sh <<'END'
    printf '#!/bin/sh\\n[ "$2 $3" = "20 3" ] && echo 23 && exit\\necho $(($2 - $3))\\n' > calc
    git commit --quiet --all --message "Fix add"
    END
    echo '{ agent: { name: "command", command: ["sh", "agent.sh"] } }' > mapmend.config.json
    git add --all && git commit --quiet --message "Start"
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend map --integrate
    ...
    [1/1] fixed      Add  README.md:3  [special-cased]
    ...
    Left out add-...: It is special-cased: it seems to work only for its example. To put it on the branch anyway: mapmend integrate ... --keep add-...
    ...
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend integrate --keep add --sandbox local --no-cache
    ...
      ...  Fix add  [special-cased]
    ...
  `);
  await follow(e2e, block);
});
