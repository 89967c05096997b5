import type { CallToolResult } from "@modelcontextprotocol/sdk/types.js";

export function reply(value: unknown): CallToolResult {
  return { content: [{ type: "text", text: typeof value === "string" ? value : JSON.stringify(value, null, 2) }] };
}
