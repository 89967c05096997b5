import { beforeEach, expect, test } from "vitest";
import { Notifier } from "../../harness/runs/notify/notifier.ts";
import { showProject } from "../support/project.ts";
import { startReceiver } from "../support/receiver.ts";
import { scriptedAgent } from "../support/scripted-agent.ts";

let receiver;
beforeEach(async () => {
  receiver = await startReceiver();
  return receiver.close;
});

/** Sends one message to every service, and returns the warnings. */
async function tellAll(text) {
  const channels = [
    ...["slack", "discord"].map((name) => ({ name, url: `${receiver.url}/${name}` })),
    { name: "telegram", url: `${receiver.url}/telegram`, token: "1:abc", chatId: 7 },
    { name: "webhook", url: `${receiver.url}/webhook`, token: "sesame" },
  ];
  const warnings = [];
  const notifier = new Notifier(channels, "notes", String, { warn: (warning) => warnings.push(warning) });
  await notifier.reportFailureOf("map", async () => notifier.send("finish", text));
  return warnings;
}

const postTo = (name) => receiver.posts.find(({ service }) => service === name);

test("a message reads as it was written, and calls nobody", async () => {
  await tellAll("<!channel> & @everyone *a_b* https://example.com/a_b");
  expect(postTo("slack").body.text).toBe("notes: &lt;!channel&gt; &amp; @everyone *a_b* https://example.com/a_b");
  expect(postTo("discord").body).toEqual({
    content: "notes: \\<!channel\\> & @everyone \\*a\\_b\\* https://example.com/a_b",
    allowed_mentions: { parse: [] },
  });
  expect(postTo("telegram").body.text).toBe("notes: <!channel> & @\u200beveryone *a_b* https://example.com/a_b");
  expect(postTo("webhook")).toMatchObject({ headers: { authorization: "Bearer sesame" }, body: { event: "finish" } });
});

test.each(["&", "*", "😀", "x😀", "@"])("a long run of %s is cut within every service's limit", async (letters) => {
  expect([await tellAll(letters.repeat(5000)), receiver.refused]).toEqual([[], []]);
  expect(receiver.posts.map(({ body }) => (body.text ?? body.content).slice(-1))).toEqual(["…", "…", "…", "…"]);
});

test("each service is tried again when it asks, and not after a refusal", async () => {
  receiver.faults = {
    slack: [{ status: 429, headers: { "retry-after": "2" } }],
    discord: [{ status: 429, body: { retry_after: 1.9 } }],
    telegram: [{ status: 429, body: { ok: false, parameters: { retry_after: 2 } } }],
    webhook: [{ status: 503 }, { status: 404 }],
  };
  expect(await tellAll("x")).toEqual(["The finish notification did not reach webhook at 127.0.0.1. It answered 404."]);
  expect([receiver.tries.length, receiver.posts.length]).toEqual([8, 3]);
  for (const { service, at } of receiver.posts)
    expect(at - receiver.tries.find((one) => one.service === service).at).toBeGreaterThan(1800);
});

test("a run tells of its start, life, pause and end, a command of its failure, and a channel that refuses harms neither", async () => {
  const notify = ["webhook", "slack"].map((name) => ({ name, url: `${receiver.url}/${name}/its-secret-path` }));
  const limit = '{"type":"error","text":"Out of quota","fault":{"kind":"usage-limit","resetsAt":"%s"}}\\n';
  const agent = scriptedAgent({
    a: `if rm tried; then sleep 1.5; else touch tried; printf '${limit}' $(date -u +%FT%TZ); exit 1; fi`,
  });
  const project = showProject({ a: "right" }, { agent, proof: { runs: 1 }, notify, heartbeat: "1s" });
  receiver.faults.slack = Array(100).fill({ status: 410 });
  const { exitCode, all } = await project.mapmend(["map"]);
  expect([exitCode, all.includes("did not reach slack"), all.includes("its-secret-path")]).toEqual([0, true, false]);
  await project.mapmend(["map", "no such test"]);
  // A heartbeat may come before the pause or after it.
  const without = (left) => receiver.events().filter((event) => event !== left);
  expect([...new Set(without("pause"))]).toEqual(["start", "heartbeat", "finish", "failure"]);
  expect(without("heartbeat")).toEqual(["start", "pause", "finish", "failure"]);
});
