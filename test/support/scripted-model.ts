import { requirePart } from "./real-parts.ts";

/** A model on loopback that makes the given tool calls in turn, and then says that it is done. */
export async function startScriptedModel(toolCalls) {
  const { LLMock } = requirePart("@copilotkit/aimock");
  const model = new LLMock({ port: 0, host: "127.0.0.1" });
  const requests = [];
  const usage = { input_tokens: 1000, output_tokens: 100 };
  model.addFixture({
    match: { predicate: () => true },
    response(request) {
      requests.push(request);
      const call = toolCalls[request.messages.filter(({ role }) => role === "tool").length];
      if (!call) return { content: "All done.", usage };
      return { toolCalls: [{ name: call.name, arguments: JSON.stringify(call.input) }], usage };
    },
  });
  return { url: await model.start(), requests, stop: () => model.stop() };
}
