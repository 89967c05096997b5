// An agent's CLI starts this as its MCP server. The server itself is in the worker, outside the agent's confinement.
import { connect } from "node:net";
import { basename, dirname } from "node:path";

// The whole path may be too long for a socket's address.
const [path = ""] = process.argv.slice(2);
process.chdir(dirname(path));
const socket = connect(`./${basename(path)}`);
process.stdin.pipe(socket).pipe(process.stdout);
socket.on("close", () => process.exit());
