import { test } from "mapmend/e2e";
import { follow } from "../follow.ts";

test("Use your own agent", async ({ e2e }) => {
  let block = e2e.cite(`
    mapmend init --example try-agent && cd try-agent
    cat > agent.sh <<'END'
    file=$(node -p "require('$MAPMEND_TASK').test.file")
    sed -i.bak 's/list --al/list --all/' README.md "$file"
    git commit --quiet --all --message "Correct --al to --all"
    echo '{ "type": "usage", "inputTokens": 1200, "outputTokens": 80, "costUsd": 0.01 }'
    echo '{ "outcome": "fixed", "summary": "The flag is --all." }' > "$MAPMEND_RESULT"
    END
    echo '{ agent: { name: "command", command: ["sh", "agent.sh"] } }' > mapmend.config.json
    git add --all && git commit --quiet --message "Add an agent"
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend map README.md:30 --budget 1
    ...
    [1/1] fixed      See finished notes too  README.md:30

    1 task: 1 fixed. Cost: $0.01.
    ...
  `);
  await follow(e2e, block);
});
