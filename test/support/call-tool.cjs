// For scripted agents: calls one of mapmend's MCP tools, and prints its reply.
const { spawn } = require("node:child_process");
const { createInterface } = require("node:readline");

const server = spawn(process.env.MAPMEND_MCP, { stdio: ["pipe", "pipe", "inherit"] });
const send = (message) => server.stdin.write(`${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`);
const clientInfo = { name: "scripted", version: "1" };
send({ id: 1, method: "initialize", params: { protocolVersion: "2025-03-26", capabilities: {}, clientInfo } });
createInterface(server.stdout).on("line", (line) => {
  const { id, result } = JSON.parse(line);
  if (id === 2) process.stdout.write(`${result.content[0].text}\n`, () => process.exit());
  if (id !== 1) return;
  send({ method: "notifications/initialized" });
  send({ id: 2, method: "tools/call", params: { name: process.argv[2], arguments: {} } });
});
