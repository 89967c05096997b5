import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import { isLoopbackHost, listenOnLoopback } from "../../system/process/loopback.ts";

const LARGEST_BODY = 1024 * 1024;

/** Resolves when the client goes away. */
export async function serveStdio(server: McpServer): Promise<void> {
  await server.connect(new StdioServerTransport());
  await once(process.stdin, "end");
}

/** Serves on loopback only, and only to requests that carry the token. Each request gets a server of its own. */
export async function serveHttp(
  newServer: () => McpServer,
  port: number,
  chosenToken?: string,
): Promise<{ url: string; token: string; close(): void }> {
  const token = chosenToken || randomBytes(24).toString("base64url");
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
  const http = createServer(async (request, response) => {
    if (!isLoopbackHost(request)) return void response.writeHead(403).end();
    if (!timingSafeEqual(digest(request.headers.authorization ?? ""), digest(`Bearer ${token}`))) {
      return void response.writeHead(401, { "www-authenticate": "Bearer" }).end();
    }
    if (request.method !== "POST") return void response.writeHead(405, { allow: "POST" }).end();
    const server = newServer();
    const transport = new StreamableHTTPServerTransport({
      sessionIdGenerator: undefined,
      maxRequestBodySize: LARGEST_BODY,
    });
    response.on("close", () => void server.close());
    await server.connect(transport);
    await transport.handleRequest(request, response);
  });
  const { origin, close } = await listenOnLoopback(http, port);
  return { url: `${origin}/mcp`, token, close };
}
