import { once } from "node:events";
import type { IncomingMessage, Server } from "node:http";
import type { AddressInfo } from "node:net";
import { UserError } from "../errors.ts";

export async function listenOnLoopback(server: Server, port: number): Promise<{ origin: string; close(): void }> {
  await once(server.listen(port, "127.0.0.1"), "listening").catch((cause: NodeJS.ErrnoException) => {
    throw new UserError(`Port ${port} cannot be used (${cause.code}). Give another port, or leave the port out.`, {
      cause,
    });
  });
  return {
    origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  };
}

/** Guards against DNS rebinding: a web page that points its own name at loopback still sends that name as Host. */
export function isLoopbackHost({ headers }: IncomingMessage): boolean {
  return /^(127\.0\.0\.1|localhost)(:\d+)?$/.test(headers.host ?? "");
}
