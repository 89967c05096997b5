import { stringify } from "smol-toml";
import * as z from "zod";
import type { ModelAgentConfig } from "../project/config/schema.ts";
import { parseJson } from "../system/text/json.ts";
import type { Agent, AgentContext, LoginFile } from "./agent.ts";
import type { AgentEvent } from "./events.ts";
import { faultOf } from "./faults.ts";

const subscriptionSchema = z.looseObject({ tokens: z.looseObject({ access_token: z.string() }) });
const claimsSchema = z.object({ exp: z.number() }).transform(({ exp }) => exp * 1000);

const itemSchema = z.looseObject({ type: z.string(), status: z.string().optional() });

const lineSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("thread.started"), thread_id: z.string() }),
  z.object({ type: z.enum(["item.started", "item.completed"]), item: itemSchema }),
  z.object({
    type: z.literal("turn.completed"),
    usage: z.object({ input_tokens: z.number(), output_tokens: z.number() }),
  }),
  z.object({ type: z.literal("turn.failed"), error: z.object({ message: z.string() }) }),
  // Not fatal: Codex also sends this for "Reconnecting... 1/5".
  z.object({ type: z.literal("error"), message: z.string() }),
]);

export function codexAgent({ command = ["codex"], model, args = [] }: ModelAgentConfig): Agent {
  return {
    installHint: "Install it with `npm install --global @openai/codex`.",
    login: {
      variables: ["CODEX_API_KEY", "CODEX_ACCESS_TOKEN"],
      files: [
        {
          path: ".codex/auth.json",
          movedBy: "CODEX_HOME",
          withoutRefresh,
          expiryHint: "Run `codex login` again, or set CODEX_API_KEY.",
        },
      ],
      settings: ["OPENAI_BASE_URL"],
      hint: "For a subscription, run `codex login`.",
    },
    reportsOnly: "tokens",
    launch: (context) => ({
      argv: [
        ...[...command, "exec", "--json"],
        ...(context.bypassPermissions
          ? ["--dangerously-bypass-approvals-and-sandbox"]
          : ["--sandbox", "workspace-write"]),
        ...(model ? ["--model", model] : []),
        ...args,
        ...(context.resume ? ["resume", context.resume] : []),
        "-",
      ],
      files: { ".codex/config.toml": stringify(settingsOf(context)) },
      read,
    }),
  };
}

function withoutRefresh(json: unknown): ReturnType<NonNullable<LoginFile["withoutRefresh"]>> {
  const login = subscriptionSchema.safeParse(json).data;
  if (!login) return undefined;
  const claims = parseJson(Buffer.from(login.tokens.access_token.split(".")[1] ?? "", "base64url").toString());
  return {
    // Codex requires the field, and tries to use it if the last refresh is long ago.
    copy: { ...login, tokens: { ...login.tokens, refresh_token: "" }, last_refresh: new Date().toISOString() },
    expiresAt: claimsSchema.safeParse(claims).data,
  };
}

function settingsOf({ mcpCommand, login, root, taskFolder }: AgentContext): object {
  const authentication = login.CODEX_API_KEY ? { env_key: "CODEX_API_KEY" } : { requires_openai_auth: true };
  const provider = { name: "custom", base_url: login.OPENAI_BASE_URL, wire_api: "responses", ...authentication };
  return {
    // Codex's sandbox keeps `.git` read-only unless it is named.
    sandbox_workspace_write: { writable_roots: [`${root}/.git`, taskFolder] },
    ...(login.OPENAI_BASE_URL ? { model_provider: "custom", model_providers: { custom: provider } } : {}),
    analytics: { enabled: false },
    mcp_servers: {
      mapmend: { command: mcpCommand, required: true, default_tools_approval_mode: "approve", tool_timeout_sec: 900 },
    },
  };
}

function read(text: string): AgentEvent[] {
  const line = lineSchema.safeParse(parseJson(text)).data;
  switch (line?.type) {
    case "thread.started":
      return [{ type: "session", id: line.thread_id }];
    case "item.started":
    case "item.completed":
      return readItem(line.item, line.type === "item.completed");
    case "turn.completed":
      return [
        { type: "usage", inputTokens: line.usage.input_tokens, outputTokens: line.usage.output_tokens, costUsd: null },
        { type: "done" },
      ];
    case "turn.failed":
      return [{ type: "error", text: line.error.message, fault: faultOf(line.error.message) }];
    case "error":
      return [{ type: "stderr", text: line.message }];
    default:
      return [];
  }
}

function readItem(item: z.infer<typeof itemSchema>, isComplete: boolean): AgentEvent[] {
  const asText = (value: unknown): string => (typeof value === "string" ? value : JSON.stringify(value ?? ""));
  if (item.type === "agent_message") return isComplete ? [{ type: "text", text: asText(item.text) }] : [];
  if (item.type === "file_change")
    return isComplete ? [{ type: "tool", name: "edit", text: asText(item.changes) }] : [];
  if (item.type !== "command_execution" && item.type !== "mcp_tool_call") return [];
  if (!isComplete)
    return [{ type: "tool", name: asText(item.tool ?? "shell"), text: asText(item.command ?? item.arguments) }];
  return [
    {
      type: "tool-result",
      text: asText(item.aggregated_output ?? item.error ?? item.result),
      isError: item.status === "failed",
    },
  ];
}
