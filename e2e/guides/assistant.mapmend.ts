import { test } from "mapmend/e2e";
import { follow } from "../follow.ts";

test("Drive mapmend from your assistant", async ({ e2e }) => {
  let block = e2e.cite(`
    $ mapmend init --example try-mcp && cd try-mcp
    ...
    $ echo '{"jsonrpc":"2.0","id":1,"method":"tools/list"}' | mapmend mcp | grep -o '"name":"[a-z_]*"' | cut -d '"' -f 4 | xargs
    start_run run_status task_evidence integrate agent_create agent_list agent_logs agent_message agent_pull agent_stop
  `);
  await follow(e2e, block);

  block = e2e.cite(`
    $ mapmend mcp --http  # until you press Ctrl-C
    Listening on http://127.0.0.1:.../mcp
    Authorization: Bearer ...
  `);
  await follow(e2e, block);
});
