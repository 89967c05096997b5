import * as z from "zod";
import type { ModelAgentConfig } from "../project/config/schema.ts";
import { parseJson } from "../system/text/json.ts";
import type { Agent, AgentContext } from "./agent.ts";
import { CLAUDE_LOGIN } from "./claude-login.ts";
import { type AgentEvent, addUsage, type Fault, NO_USAGE, type Usage } from "./events.ts";
import { faultOf } from "./faults.ts";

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

const numberOrZero = z.number().catch(0);
const usageSchema = z
  .object({
    input_tokens: numberOrZero,
    output_tokens: numberOrZero,
    cache_read_input_tokens: numberOrZero,
    cache_creation_input_tokens: numberOrZero,
  })
  .transform(
    (usage): Usage => ({
      inputTokens: usage.input_tokens + usage.cache_read_input_tokens + usage.cache_creation_input_tokens,
      outputTokens: usage.output_tokens,
      costUsd: null,
    }),
  );

const lineSchema = z.discriminatedUnion("type", [
  z.object({
    type: z.enum(["assistant", "user"]),
    message: z.object({ id: z.string().optional(), content: z.array(z.unknown()), usage: usageSchema.optional() }),
  }),
  z.object({
    type: z.literal("system"),
    subtype: z.string(),
    session_id: z.string().optional(),
    attempt: numberOrZero,
    error: z.unknown().optional(),
  }),
  z.object({
    type: z.literal("rate_limit_event"),
    rate_limit_info: z.object({ status: z.string(), resetsAt: z.number().optional() }),
  }),
  z.object({
    type: z.literal("result"),
    subtype: z.string(),
    is_error: z.boolean(),
    result: z.string().optional(),
    api_error_status: z.number().nullish(),
    total_cost_usd: z.number().nullable().catch(null),
    usage: usageSchema.catch(NO_USAGE),
  }),
]);

export function claudeAgent({ command = ["claude"], model, args = [] }: ModelAgentConfig): Agent {
  return {
    installHint:
      "Install it with `npm install --global --allow-scripts=@anthropic-ai/claude-code @anthropic-ai/claude-code`.",
    login: CLAUDE_LOGIN,
    launch: (context) => ({
      argv: [
        ...command,
        ...["-p", "--output-format", "stream-json", "--verbose", "--strict-mcp-config"],
        ...["--mcp-config", JSON.stringify({ mcpServers: { mapmend: { command: context.mcpCommand } } })],
        // A list, because --dangerously-skip-permissions is refused under root.
        ...["--permission-mode", "acceptEdits", "--allowedTools", allowedTools(context).join(",")],
        ...["--add-dir", context.taskFolder],
        ...(model ? ["--model", model] : []),
        ...(context.allowanceUsd === undefined
          ? []
          : ["--max-budget-usd", Math.max(0.01, context.allowanceUsd).toFixed(2)]),
        ...(context.resume ? ["--resume", context.resume] : []),
        ...args,
      ],
      env: { CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1" },
      read: lineReader(),
    }),
  };
}

function allowedTools({ bypassPermissions, programs }: AgentContext): string[] {
  // acceptEdits already allows edits inside the copy, and only there.
  const commands = ["git", "mapmend", ...programs].map((command) => `Bash(${command}:*)`);
  return ["mcp__mapmend", ...(bypassPermissions ? ["Bash", "Edit", "Write", "Read", "Glob", "Grep"] : commands)];
}

function lineReader(): (text: string) => AgentEvent[] {
  // Each part of a message repeats the message's usage.
  const byMessage = new Map<string, Usage>();
  let limit: Fault | undefined;
  return (text) => {
    const json = parseJson(text);
    if (json === undefined) return text.trim() ? [{ type: "text", text }] : [];
    const line = lineSchema.safeParse(json).data;
    if (!line) return [];
    switch (line.type) {
      case "system":
        if (line.subtype === "init" && line.session_id) return [{ type: "session", id: line.session_id }];
        // Claude Code would retry a bad login for three minutes. Only the second refusal counts, since the first may be
        // a token that needs refreshing.
        return line.error === "authentication_failed" && line.attempt >= 2
          ? [{ type: "error", text: "The login was refused.", fault: { kind: "login" } }]
          : [];
      case "rate_limit_event": {
        const { status, resetsAt } = line.rate_limit_info;
        limit =
          status === "rejected"
            ? { kind: "usage-limit", resetsAt: resetsAt ? new Date(resetsAt * 1000).toISOString() : undefined }
            : undefined;
        return [];
      }
      case "result": {
        const spent: AgentEvent = { type: "usage", ...line.usage, costUsd: line.total_cost_usd };
        const message = line.subtype === "success" ? (line.result ?? "") : line.subtype;
        const stated = faultOf(message, line.api_error_status);
        // A spending cap is also announced as a rejected rate limit. Waiting mends it only if a reset is given.
        const fault = stated?.kind === "account" && !limit?.resetsAt ? stated : (limit ?? stated);
        // A failed API call comes with the subtype "success".
        return [spent, line.is_error ? { type: "error", text: message, fault } : { type: "done" }];
      }
      default: {
        const { id = "", usage, content } = line.message;
        const isNew = usage && !byMessage.has(id) && byMessage.set(id, usage);
        const spent: AgentEvent[] = isNew ? [{ type: "usage", ...[...byMessage.values()].reduce(addUsage) }] : [];
        return [...content.flatMap(readPart), ...spent];
      }
    }
  };
}

function readPart(json: unknown): AgentEvent[] {
  const part = partSchema.safeParse(json).data;
  if (!part) return [];
  if (part.type === "text") return [{ type: "text", text: part.text }];
  if (part.type === "tool_result") return [{ type: "tool-result", text: part.content, isError: part.is_error }];
  const { command } = part.input;
  return [{ type: "tool", name: part.name, text: typeof command === "string" ? command : JSON.stringify(part.input) }];
}
