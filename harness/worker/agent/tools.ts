import { once } from "node:events";
import { rm, writeFile } from "node:fs/promises";
import { createServer, type Socket } from "node:net";
import pLimit from "p-limit";
import { prove } from "../../proof/prove.ts";
import { testIdSchema } from "../../suite/runner/result.ts";
import { makeCommit } from "../../system/git/commits.ts";
import { treeOnDisk } from "../../system/git/work-tree.ts";
import type { CopyPools } from "../copies/copy-pools.ts";
import type { AgentRequest } from "../protocol.ts";
import { LARGEST_FILE } from "./agent-folder.ts";
import type { AgentTools } from "./mcp-server.ts";
import type { AgentSession } from "./run-agent.ts";

/** Serves an agent's MCP tools on the socket in its folder. Returns a function that stops serving. */
export async function serveAgentTools(
  { proofContext }: CopyPools,
  { sandbox, copy, agentFolder }: AgentSession,
  { task, start, resolvedAgent }: AgentRequest,
  origin: string,
): Promise<() => Promise<void>> {
  const test = testIdSchema.safeParse(task.test).data;
  const oneAtATime = pLimit(1);
  // Commits the files on disk to the mirror. The agent's `.git` is not read, since the agent could be changing it.
  const snapshot = (): Promise<string> =>
    oneAtATime(async () =>
      makeCommit(sandbox.mirror, {
        tree: await treeOnDisk(copy.tree, origin, copy.products),
        parent: start,
        message: "The work so far",
      }),
    );
  const tools: AgentTools = {
    task,
    runTests: async (file = test?.file) =>
      proofContext.measure({ commit: await snapshot(), files: file ? [file] : [], runs: 1 }),
    previewProof: async () =>
      prove(proofContext, {
        start,
        tip: await snapshot(),
        test,
        isTestFirst: task.issue !== undefined,
        secrets: resolvedAgent.secrets,
      }),
    async submit(answer) {
      if (Buffer.byteLength(JSON.stringify(answer)) > LARGEST_FILE)
        throw new Error("That is larger than 1 MiB, the limit. Shorten it.");
      await rm(agentFolder.env.MAPMEND_RESULT, { force: true });
      await writeFile(agentFolder.env.MAPMEND_RESULT, JSON.stringify(answer), { flag: "wx" });
    },
  };

  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    // A socket error means only that the agent's MCP client has gone, as it does when the agent is killed.
    sockets.add(socket.on("error", () => undefined));
    // Imported on demand: the MCP SDK is large, and scripted agents never connect.
    void import("./mcp-server.ts").then(({ serveAgent }) => serveAgent(tools, socket));
  });
  await once(server.listen(agentFolder.socket), "listening");
  return async () => {
    server.close();
    for (const socket of sockets) socket.destroy();
    await oneAtATime(() => undefined);
  };
}
