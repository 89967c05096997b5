import { rm, writeFile } from "node:fs/promises";
import { createServer, type Socket } from "node:net";
import pLimit from "p-limit";
import { prove } from "../../proof/prove.ts";
import { testIdSchema } from "../../suite/runner/result.ts";
import { listenAt } from "../../system/process/socket-path.ts";
import type { CopyPools } from "../copies/copy-pools.ts";
import type { AgentRequest } from "../protocol.ts";
import { LARGEST_FILE } from "./agent-folder.ts";
import { workSoFar } from "./collect-work.ts";
import type { AgentTools } from "./mcp-server.ts";
import type { AgentSession } from "./run-agent.ts";

/** Serves an agent's MCP tools on the socket in its folder. Returns a function that stops serving. */
export async function serveAgentTools(
  { proofContext }: CopyPools,
  session: AgentSession,
  { task, proof }: AgentRequest,
  origin: string,
): Promise<() => Promise<void>> {
  const { agentFolder } = session;
  const test = testIdSchema.safeParse(task.test).data;
  const oneAtATime = pLimit(1);
  const snapshot = (): Promise<string> => oneAtATime(() => workSoFar(session, origin));

  const tools: AgentTools = {
    task,
    runTests: async (file = test?.file) =>
      proofContext.measure({ commit: await snapshot(), files: file ? [file] : [], runs: 1 }),
    previewProof: async () => proof && prove(proofContext, { ...proof, tip: await snapshot() }),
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
  await listenAt(server, agentFolder.socket);
  return async () => {
    server.close();
    for (const socket of sockets) socket.destroy();
    await oneAtATime(() => undefined);
  };
}
