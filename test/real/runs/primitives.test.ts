import { join } from "node:path";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { MAIN, ROOT, showProject, taskNamed } from "../../support/project.ts";
import { scriptedAgent } from "../../support/scripted-agent.ts";

const QUICK = { runs: 1, retries: 0 };
const fixIfTold = (name, otherwise) =>
  `if grep -q 'Do fix it'; then echo right > lib/${name}; commit 'Fix ${name}'; claim fixed; else ${otherwise}; fi`;

test("from a second terminal, while map runs and after it", async () => {
  const agent = scriptedAgent({
    steered: fixIfTold("steered", "echo waiting; sleep 600"),
    stopped: "echo half > lib/stopped; echo waiting; sleep 600",
    blocked: fixIfTold("blocked", "claim blocked"),
    custom: `grep -o 'Count the files' > ANSWER.md; echo '{"files":3}' > "$MAPMEND_RESULT"`,
  });
  const project = showProject(
    { steered: "wrong", stopped: "wrong", blocked: "wrong" },
    { agent, proof: QUICK, concurrency: 3 },
  );
  const mapping = project.json(["map", "--all"]);
  await expect.poll(async () => (await project.newestRun())?.tasks.at(-1).outcome).toBe("blocked");
  expect((await project.json(["agent", "list"])).map(({ name, state }) => `${name} ${state}`)).toEqual([
    "steered running",
    "stopped running",
    "blocked ended",
  ]);

  const { id } = await project.json(["agent", "create", "--prompt", "Count the files"]);
  expect(await project.json(["agent", "pull", id])).toMatchObject({
    diff: expect.stringContaining("+Count the files"),
    errand: { answer: { files: 3 } },
  });

  const attached = project.mapmend(["agent", "attach", "steered"]);
  await project.json(["agent", "message", "steered", "Do fix it"]);
  expect((await attached).stdout).toMatch(/waiting\nMessage: Do fix it\nsteered-\w+: fixed$/);
  expect(await project.json(["agent", "stop", "stopped"])).toMatchObject({ outcome: "failed" });
  expect(taskNamed(await mapping, "stopped")).toMatchObject({ reasons: ["The agent was stopped."], commits: [{}] });

  expect(await project.json(["agent", "message", "blocked", "Do fix it"])).toMatchObject({ outcome: "fixed" });
  const run = await project.newestRun();
  expect(JSON.parse(project.read(`reports/${run.id}/run.json`))).toMatchObject({
    status: "done",
    usage: { agentRuns: 5 },
  });
  await project.json(["agent", "pull", "blocked", "--branch", "mine"]);
  expect(project.git("show", "mine:lib/blocked")).toBe("right");
  expect((await project.mapmend(["agent", "logs", "nobody"])).stderr).toContain('has no task "nobody"');
  expect(project.leftovers()).toEqual([]);
});

test("the docs' own pipeline keeps the smallest of three fixes", async () => {
  const agent = scriptedAgent({
    a: "prompt=$(cat); case $prompt in *'Suspect the docs'*) ;; *'git log` before'*) exit;; *) seq 9 > lib/more;; esac; echo right > lib/a",
  });
  const project = showProject({ a: "wrong" }, { agent, proof: QUICK });
  const { stdout } = await execa("node", [join(ROOT, "docs/examples/best-of-three.mjs"), "README.md:4"], {
    cwd: project.path,
    env: project.env,
    extendEnv: false,
  });
  expect(project.git("diff", "--name-only", "main", stdout, "--", "lib")).toBe("lib/a");
});

async function connected(transport) {
  const client = new Client({ name: "test", version: "1" });
  await client.connect(transport);
  onTestFinished(() => client.close());
  return async (name, input = {}) => {
    const { content, isError } = await client.callTool({ name, arguments: input });
    return isError ? new Error(content[0].text) : JSON.parse(content[0].text);
  };
}

test("the official MCP client drives a run over stdio", async () => {
  const project = showProject(
    { a: "wrong" },
    { agent: scriptedAgent({ a: fixIfTold("a", "claim blocked") }), proof: QUICK },
  );
  const call = await connected(
    new StdioClientTransport({
      command: process.execPath,
      args: [MAIN, "mcp"],
      cwd: project.path,
      env: project.env,
      stderr: "ignore",
    }),
  );
  expect((await call("start_run", { agent: "nobody" })).message).toContain('There is no agent "nobody"');
  const { run } = await call("start_run");
  await expect.poll(() => call("run_status")).toMatchObject({ run, status: "done", tasks: [{ outcome: "blocked" }] });
  await expect.poll(() => project.leftovers()).toEqual([]);

  await call("agent_message", { id: "a", text: "Do fix it" });
  expect(await call("agent_pull", { id: "a" })).toMatchObject({ task: { outcome: "fixed" } });
  expect(await call("task_evidence", { id: "a" })).toMatchObject({
    transcripts: { after: "$ show a\n  right\n? 0\n" },
    diffs: [expect.stringContaining("+right")],
  });
  await expect.poll(() => project.leftovers()).toEqual([]);
  expect(await call("integrate")).toMatchObject({ commits: [{ subject: "Fix a" }] });
});

test("over HTTP it wants the token, and refuses a large body", async () => {
  const project = showProject({ a: "right" });
  const server = project.mapmend(["mcp", "--http"]);
  onTestFinished(async () => void (server.kill() && (await server)));
  const [, url, token] = /on (\S+)\nAuthorization: Bearer (\S+)/.exec(
    String(await new Promise((resolve) => server.stderr.once("data", resolve))),
  );
  const headers = {
    authorization: `Bearer ${token}`,
    "content-type": "application/json",
    accept: "application/json, text/event-stream",
  };

  expect(
    (await fetch(url, { method: "POST", headers: { ...headers, authorization: "Bearer other" }, body: "{}" })).status,
  ).toBe(401);
  expect(
    (await fetch(url, { method: "POST", headers, body: JSON.stringify({ text: "x".repeat(2 ** 20) }) })).status,
  ).toBe(413);
  const call = await connected(new StreamableHTTPClientTransport(new URL(url), { requestInit: { headers } }));
  expect((await call("run_status")).message).toContain("There is no run");
});
