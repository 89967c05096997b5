import { z } from "zod";
import type { AgentConfig } from "../config/schema.ts";
import { parseJson } from "../process/rpc.ts";
import type { Agent, AgentContext } from "./agent.ts";
import type { AgentEvent } from "./events.ts";

const textParts = z
  .array(z.object({ text: z.string().catch("") }))
  .transform((parts) => parts.map(({ text }) => text).join("\n"));

const partSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("text"), text: z.string() }),
  z.object({ type: z.literal("tool_use"), name: z.string(), input: z.record(z.string(), z.unknown()) }),
  z.object({
    type: z.literal("tool_result"),
    content: z.union([z.string(), textParts]).catch(""),
    is_error: z.boolean().catch(false),
  }),
]);

const tokens = z.number().catch(0);

const lineSchema = z.discriminatedUnion("type", [
  z.object({ type: z.enum(["assistant", "user"]), message: z.object({ content: z.array(z.unknown()) }) }),
  z.object({
    type: z.literal("result"),
    subtype: z.string(),
    is_error: z.boolean(),
    result: z.string().optional(),
    total_cost_usd: z.number().nullable().catch(null),
    usage: z.object({
      input_tokens: tokens,
      output_tokens: tokens,
      cache_read_input_tokens: tokens,
      cache_creation_input_tokens: tokens,
    }),
  }),
]);

const FILE_TOOLS = ["Edit", "Write", "Read", "Glob", "Grep"];

export function claudeAgent(config: Extract<AgentConfig, { name: "claude" }>): Agent {
  return {
    installHint: "Install it with `npm install --global @anthropic-ai/claude-code`.",
    login: {
      required: ["ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN", "CLAUDE_CODE_OAUTH_TOKEN"],
      optional: ["ANTHROPIC_BASE_URL"],
      hint: "For a subscription, `claude setup-token` gives the last of these.",
    },
    launch: (context) => ({
      argv: [
        ...(config.command ?? ["claude"]),
        ...["-p", "--output-format", "stream-json", "--verbose", "--strict-mcp-config"],
        ...(config.model ? ["--model", config.model] : []),
        // A list, because --dangerously-skip-permissions is refused under root.
        ...[
          "--permission-mode",
          "acceptEdits",
          "--allowedTools",
          allowedTools(context, config.bypassPermissions).join(","),
        ],
        ...["--add-dir", context.taskFolder],
      ],
      env: { CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1" },
    }),
    read,
  };
}

function allowedTools({ isConfined, programs }: AgentContext, bypassPermissions = isConfined): string[] {
  if (bypassPermissions) return ["Bash", ...FILE_TOOLS];
  // acceptEdits already allows edits inside the copy, and only there.
  return ["git", "mapmend", ...programs].map((command) => `Bash(${command}:*)`);
}

function read(text: string): AgentEvent[] {
  const json = parseJson(text);
  if (json === undefined) return text.trim() ? [{ type: "text", text }] : [];
  const line = lineSchema.safeParse(json).data;
  if (!line) return [];
  if (line.type !== "result") return line.message.content.flatMap(readPart);

  const { usage } = line;
  const inputTokens = usage.input_tokens + usage.cache_read_input_tokens + usage.cache_creation_input_tokens;
  const spent: AgentEvent = {
    type: "usage",
    inputTokens,
    outputTokens: usage.output_tokens,
    costUsd: line.total_cost_usd,
  };
  // A failed API call comes with the subtype "success".
  return line.is_error ? [spent, { type: "error", text: line.result ?? line.subtype }] : [spent];
}

function readPart(json: unknown): AgentEvent[] {
  const part = partSchema.safeParse(json).data;
  if (!part) return [];
  if (part.type === "text") return [{ type: "text", text: part.text }];
  if (part.type === "tool_result") return [{ type: "tool-result", text: part.content, isError: part.is_error }];
  const { command } = part.input;
  return [{ type: "tool", name: part.name, text: typeof command === "string" ? command : JSON.stringify(part.input) }];
}
