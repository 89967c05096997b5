import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";

/** Each service's documented limits, as a reason to refuse a post. */
const RULES = {
  // Slack cuts what is longer than 40,000 characters, advises 4,000, and reads these three as markup.
  slack: ({ text }) =>
    (!text && "no_text") ||
    (text.length > 4000 && "msg_too_long") ||
    (/[<>]|&(?!(amp|lt|gt);)/.test(text) && "unescaped control character"),
  discord: ({ content }) =>
    (!content && "Cannot send an empty message") || (content.length > 2000 && "Invalid Form Body"),
  telegram: ({ chat_id, text }, url) =>
    (!/\/bot[^/]+\/sendMessage$/.test(url) && "Not Found") ||
    (!chat_id && "chat_id is empty") ||
    (!text?.isWellFormed() && "text must be encoded in UTF-8") ||
    (text.length > 4096 && "message is too long"),
  webhook: ({ text }) => typeof text !== "string" && "no text",
};

/** Stands in for every service, each under its name. `faults[name]` are answers to give before anything is taken. */
export async function startReceiver() {
  const receiver = { posts: [], tries: [], refused: [], faults: {} };
  const server = createServer(async (request, response) => {
    const service = request.url.split("/")[1];
    const post = { service, url: request.url, headers: request.headers, body: await json(request), at: Date.now() };
    receiver.tries.push(post);
    const refusal = RULES[service](post.body, post.url);
    const fault = receiver.faults[service]?.shift();
    if (refusal) receiver.refused.push(refusal);
    else if (!fault) receiver.posts.push(post);
    const { status, headers, body = {} } = fault ?? { status: refusal ? 400 : 200 };
    response.writeHead(status, headers).end(JSON.stringify(body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return Object.assign(receiver, {
    url: `http://127.0.0.1:${server.address().port}`,
    events: () => receiver.posts.map(({ body }) => body.event),
    close() {
      server.closeAllConnections();
      server.close();
    },
  });
}
