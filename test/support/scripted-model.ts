import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { requirePart } from "./real-parts.ts";

/**
 * A model on loopback. `script` is given the conversation as text and the number of tool results in it, and returns the
 * next tool call, or nothing to finish. `refuse` may answer a request with an HTTP error instead.
 */
export async function startScriptedModel(script) {
  const { LLMock } = requirePart("@copilotkit/aimock");
  const mock = new LLMock({ port: 0, host: "127.0.0.1" });
  const model = { conversations: [], requestTimes: [], refuse: () => undefined };
  const usage = { input_tokens: 1000, output_tokens: 100, promptTokenCount: 1000, candidatesTokenCount: 100 };
  mock.addFixture({
    match: { predicate: () => true },
    response({ messages, tools }) {
      if (!tools?.length) return { content: "A title", usage };
      const conversation = JSON.stringify(messages);
      model.conversations.push(conversation);
      const call = script(conversation, messages.filter(({ role }) => role === "tool").length);
      return call
        ? { toolCalls: [{ name: call.name, arguments: JSON.stringify(call.input) }], usage }
        : { content: "All done.", usage };
    },
  });
  const inner = await mock.start();

  // The mock can send neither free headers nor the namespace that Codex wants on an MCP call.
  const proxy = createServer(async (request, response) => {
    const body = await text(request);
    if (request.method === "POST") model.requestTimes.push(Date.now());
    const refusal = request.method === "POST" && model.refuse();
    if (refusal)
      return void response
        .writeHead(refusal.status, { "content-type": "application/json", ...refusal.headers })
        .end(JSON.stringify(refusal.body));
    const answer = await fetch(inner + request.url, {
      method: request.method,
      headers: { "content-type": "application/json" },
      body: body || undefined,
    });
    const reply = await answer.text();
    response.writeHead(answer.status, { "content-type": answer.headers.get("content-type") ?? "text/plain" });
    response.end(
      request.url.includes("/responses")
        ? reply.replaceAll('"name":"mcp__mapmend__', '"namespace":"mcp__mapmend","name":"')
        : reply,
    );
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  model.url = `http://127.0.0.1:${proxy.address().port}`;
  model.stop = async () => {
    proxy.close().closeAllConnections();
    await mock.stop();
  };
  return model;
}
