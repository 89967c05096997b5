// Drives an Agent Client Protocol agent as if it were a command: a prompt on stdin, and mapmend's events on stdout.
import { spawn } from "node:child_process";
import { Readable, Writable } from "node:stream";
import { text } from "node:stream/consumers";
import {
  client,
  methods,
  type NewSessionRequest,
  ndJsonStream,
  PROTOCOL_VERSION,
  type SessionUpdate,
} from "@agentclientprotocol/sdk";
import { messageOf } from "../../system/errors.ts";
import { type AgentEvent, NO_USAGE } from "../events.ts";
import { faultOf } from "../faults.ts";
import { isHarmless } from "./permissions.ts";
import type { BridgeSettings } from "./presets.ts";
import { tokensIn } from "./tokens.ts";

const [encoded = "", file = "", ...args] = process.argv.slice(2);
const settings: BridgeSettings = JSON.parse(encoded);
const prompt = await text(process.stdin);
const agent = spawn(file, args, { stdio: ["pipe", "pipe", "inherit"] });

let usage = NO_USAGE;
let pendingText = "";
// Loading a session replays its old updates, which must not be reported again.
let isSessionLoaded = false;

function emit(event?: AgentEvent): void {
  const events = [...(pendingText.trim() ? [{ type: "text", text: pendingText }] : []), ...(event ? [event] : [])];
  pendingText = "";
  for (const one of events) process.stdout.write(`${JSON.stringify(one)}\n`);
}

function onUpdate(update: SessionUpdate): void {
  if (update.sessionUpdate === "agent_message_chunk" && update.content.type === "text")
    pendingText += update.content.text;
  else if (update.sessionUpdate === "tool_call")
    emit({ type: "tool", name: update.kind ?? "tool", text: update.title });
  else if (update.sessionUpdate === "tool_call_update" && /completed|failed/.test(update.status ?? "")) {
    const parts = (update.content ?? []).map((part) =>
      part.type === "content" && part.content.type === "text" ? part.content.text : "",
    );
    emit({ type: "tool-result", text: parts.join("\n"), isError: update.status === "failed" });
  } else if (update.sessionUpdate === "usage_update" && update.cost?.currency === "USD") {
    usage = { ...usage, costUsd: update.cost.amount };
    emit({ type: "usage", ...usage });
  } else process.stdout.write("\n");
}

try {
  await client({ name: "mapmend" })
    .onNotification(methods.client.session.update, ({ params }) => void (isSessionLoaded && onUpdate(params.update)))
    .onRequest(methods.client.session.requestPermission, ({ params: { toolCall, options } }) => {
      const allows = settings.bypassPermissions || isHarmless(toolCall, settings.programs, process.cwd());
      const optionId = options.find(({ kind }) => kind === (allows ? "allow_once" : "reject_once"))?.optionId;
      emit({ type: "tool", name: toolCall.kind ?? "tool", text: `${toolCall.title}${allows ? "" : " (refused)"}` });
      return { outcome: optionId ? { outcome: "selected", optionId } : { outcome: "cancelled" } };
    })
    .connectWith(
      ndJsonStream(Writable.toWeb(agent.stdin), Readable.toWeb(agent.stdout) as ReadableStream<Uint8Array>),
      async (peer) => {
        await peer.request(methods.agent.initialize, { protocolVersion: PROTOCOL_VERSION, clientCapabilities: {} });
        const sessionRequest: NewSessionRequest = {
          cwd: process.cwd(),
          mcpServers: [{ name: "mapmend", command: settings.mcpCommand, args: [], env: [] }],
        };
        if (settings.resume)
          await peer.request(methods.agent.session.load, { ...sessionRequest, sessionId: settings.resume });
        const sessionId: string =
          settings.resume ?? (await peer.request(methods.agent.session.new, sessionRequest)).sessionId;
        emit({ type: "session", id: sessionId });
        isSessionLoaded = true;

        const response = await peer.request(methods.agent.session.prompt, {
          sessionId,
          prompt: [{ type: "text", text: prompt }],
        });
        emit({ type: "usage", ...usage, ...tokensIn(response) });
        emit(
          response.stopReason === "end_turn"
            ? { type: "done" }
            : { type: "error", text: `It stopped with "${response.stopReason}".` },
        );
      },
    );
} catch (error) {
  const { code, data } = error as { code?: number; data?: unknown };
  const message = `${messageOf(error)}${data ? ` ${JSON.stringify(data)}` : ""}`;
  emit({ type: "error", text: message, fault: faultOf(message, code) });
}
// Gemini does not exit when its stdin closes.
agent.kill();
process.stdout.write("", () => process.exit());
