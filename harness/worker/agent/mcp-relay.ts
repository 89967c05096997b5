// An agent's CLI starts this as its MCP server. The server itself is in the worker, outside the agent's confinement.
import { connect } from "node:net";

const socket = connect(process.argv[2] ?? "");
process.stdin.pipe(socket).pipe(process.stdout);
socket.on("close", () => process.exit());
