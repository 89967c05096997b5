import { once } from "node:events";
import { inRepository } from "../context.ts";
import { serveHttp, serveStdio } from "./transports.ts";
import { createUserServer } from "./user-server.ts";

export function run({ http }: { http?: number | true }): Promise<void> {
  // On stdio, stdout carries the protocol. `json` sends all other output to stderr.
  return inRepository({ json: true }, async (invocation, output) => {
    const stopped = once(invocation.signal, "abort");
    const newServer = (): ReturnType<typeof createUserServer> => createUserServer(invocation);
    if (http === undefined) return void (await Promise.race([serveStdio(newServer()), stopped]));
    const { url, token, close } = await serveHttp(newServer, http === true ? 0 : http, process.env.MAPMEND_MCP_TOKEN);
    output.info(`Listening on ${url}${process.env.MAPMEND_MCP_TOKEN ? "" : `\nAuthorization: Bearer ${token}`}`);
    await stopped.finally(close);
  });
}
