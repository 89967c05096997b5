import { describe, expect, onTestFinished, test } from "vitest";
import { processesWith, showProject } from "../../support/project.ts";
import { partCommand } from "../../support/real-parts.ts";
import { startScriptedModel } from "../../support/scripted-model.ts";

const KEY = "dummy-key-for-tests";
const described = (name) => (command) => ({ name, input: { command, description: "A step" } });

const CLIS = {
  claude: {
    shell: described("Bash"),
    mcp: "mcp__mapmend__",
    env: (url) => ({ ANTHROPIC_API_KEY: KEY, ANTHROPIC_BASE_URL: url }),
  },
  codex: {
    model: "gpt-5",
    args: ["-c", "model_providers.custom.request_max_retries=0", "-c", "model_providers.custom.stream_max_retries=0"],
    shell: (cmd) => ({ name: "exec_command", input: { cmd, yield_time_ms: 30_000 } }),
    mcp: "mcp__mapmend__",
    env: (url) => ({ CODEX_API_KEY: KEY, OPENAI_BASE_URL: `${url}/v1` }),
  },
  gemini: {
    model: "gemini-2.5-pro",
    shell: described("run_shell_command"),
    mcp: "mcp_mapmend_",
    env: (url) => ({ GEMINI_API_KEY: KEY, GOOGLE_GEMINI_BASE_URL: url }),
  },
  opencode: {
    model: "anthropic/claude-sonnet-4-5",
    shell: described("bash"),
    mcp: "mapmend_",
    env: (url) => ({ ANTHROPIC_API_KEY: KEY, ANTHROPIC_BASE_URL: `${url}/v1` }),
  },
};

async function setUp(name, script, values = { a: "wrong" }, config = {}) {
  const model = await startScriptedModel(script);
  onTestFinished(model.stop);
  const { model: modelName, args, env } = CLIS[name];
  const agent = { name, command: [partCommand(name)], model: modelName, args };
  const project = showProject(values, { agent, concurrency: 1, proof: { runs: 1 }, ...config });
  Object.assign(project.env, env(model.url));
  return { model, project };
}

test.each(Object.keys(CLIS))(
  "%s makes a fix, calls MCP tools, and takes a follow-up in the same conversation",
  async (name) => {
    const { shell, mcp } = CLIS[name];
    const waiting = `waiting-${name}-${process.pid}`;
    const first = [shell("echo right > lib/a && git commit -qam 'Fix a'"), { name: `${mcp}run_test`, input: {} }];
    const claim = (outcome) => ({ name: `${mcp}submit_claim`, input: { outcome, summary: "As you asked." } });
    const { model, project } = await setUp(name, (conversation, step) => {
      if (!conversation.includes("Add a note too"))
        return first[step] ?? shell(`bash -c 'exec -a ${waiting} sleep 100'`);
      if (!conversation.includes("NOTE.md")) return shell("echo note > NOTE.md");
      if (!conversation.includes("solved")) return claim("solved");
      return conversation.includes("Recorded.") ? undefined : claim("fixed");
    });
    Object.assign(project.env, { OTHER_API_KEY: "not-for-this-agent" });

    const mapping = project.json(["map"]);
    await Promise.race([mapping, expect.poll(() => processesWith(`${waiting} 100`)).not.toEqual([])]);
    await project.json(["agent", "message", "a", "Add a note too"]);
    const run = await mapping;
    const [task] = run.tasks;

    expect(task, project.logOf(run, task)).toMatchObject({
      outcome: "fixed",
      reasons: [],
      claim: { outcome: "fixed", summary: "As you asked." },
    });
    expect(task.commits.map(({ kind }) => kind)).toEqual(["implementation", "non-implementation"]);
    expect(model.conversations.at(-1)).toMatch(/The block is the contract.*pass: a.*\$ show a.*Add a note too/);
    expect(run.usage.inputTokens).toBeGreaterThan(0);
    expect(processesWith(waiting)).toEqual([]);
  },
);

describe.each(["claude", "codex"])("%s", (name) => {
  test("stops the run at the first task when its login is refused", async () => {
    const { model, project } = await setUp(name, () => undefined, { a: "wrong", b: "wrong", c: "wrong" });
    model.refuse = () => ({
      status: 401,
      body: { type: "error", error: { type: "authentication_error", message: "invalid x-api-key" } },
    });
    const run = await project.json(["map"], { exitCode: 1 });
    expect(run).toMatchObject({
      status: "stopped",
      stopReason: expect.stringContaining("Log in again"),
      usage: { agentRuns: 1 },
    });
    expect(run.tasks.map(({ outcome }) => outcome)).toEqual(["pending", "pending", "pending"]);
  });
});

test.each([
  [
    "claude",
    400,
    { type: "invalid_request_error", message: "This organization has been disabled." },
    "account's credit",
  ],
  ["codex", 429, { type: "insufficient_quota", code: "insufficient_quota", message: "No." }, "account's credit"],
])("%s stops the run at the first task after %s %j", async (name, status, error, remedy) => {
  const { model, project } = await setUp(name, () => undefined, { a: "wrong", b: "wrong" });
  model.refuse = () => ({ status, body: { type: "error", error } });
  const run = await project.json(["map"], { exitCode: 1 });
  expect(run).toMatchObject({ stopReason: expect.stringContaining(remedy), pauses: [], usage: { agentRuns: 1 } });
});

test("claude, on a subscription's login file, pauses at a usage limit and carries on after the reset", async () => {
  const { model, project } = await setUp("claude", (_, step) => [CLIS.claude.shell("echo right > lib/a")][step]);
  const oauth = {
    accessToken: `dummy-${"a".repeat(30)}`,
    refreshToken: `dummy-${"r".repeat(30)}`,
    expiresAt: Date.now() + 864e5,
    scopes: ["user:inference"],
  };
  project.write({ "../home/.claude/.credentials.json": { claudeAiOauth: oauth } });
  delete project.env.ANTHROPIC_API_KEY;
  let reset;
  model.refuse = () => {
    reset ??= Math.ceil(Date.now() / 1000) + 6;
    const limit = { status: "rejected", reset, "representative-claim": "five_hour" };
    const headers = Object.fromEntries(
      Object.entries(limit).map(([key, value]) => [`anthropic-ratelimit-unified-${key}`, value]),
    );
    const body = { type: "error", error: { type: "rate_limit_error", message: "Limit" } };
    return Date.now() < reset * 1000 && { status: 429, headers: { ...headers, "retry-after": 7200 }, body };
  };
  const run = await project.json(["map"]);
  expect(run).toMatchObject({ status: "done", tasks: [{ outcome: "fixed" }], usage: { agentRuns: 2 } });
  expect(run.pauses).toMatchObject([{ until: new Date((reset + 1) * 1000).toISOString() }]);
});

// Codex gives its reset to the minute, which is too long to wait for here.
test("codex pauses at a usage limit until its reset, and asks nothing meanwhile", async () => {
  const { model, project } = await setUp("codex", () => undefined, { a: "wrong", b: "wrong" });
  const reset = Math.floor(Date.now() / 1000) + 7200;
  model.refuse = () => ({
    status: 429,
    body: { error: { type: "usage_limit_reached", plan_type: "plus", resets_at: reset } },
  });
  const run = await project.json(["map", "--until", "1h"]);
  expect(run).toMatchObject({
    status: "stopped",
    stopReason: expect.stringContaining("resets only after"),
    usage: { agentRuns: 1 },
  });
  expect(Date.parse(run.pauses[0].until) / 1000 - reset).toSatisfy((late) => late > 0 && late < 62);
  expect(model.requestTimes).toHaveLength(1);
});

test("unconfined codex commits and claims from inside its own sandbox", async () => {
  const command = `echo right > lib/a && git commit -qam 'Fix a' && echo '{"outcome":"fixed","summary":"Done."}' > "$MAPMEND_RESULT"`;
  const config = { sandbox: { name: "local", confine: false } };
  const { project } = await setUp("codex", (_, step) => [CLIS.codex.shell(command)][step], undefined, config);
  const run = await project.json(["map"]);
  expect(run.tasks, project.logOf(run, run.tasks[0])).toMatchObject([
    { commits: [{ subject: "Fix a" }], claim: { summary: "Done." } },
  ]);
});

test("claude works through Foundry, with no Anthropic key", async () => {
  const { model, project } = await setUp("claude", (_, step) => [CLIS.claude.shell("echo right > lib/a")][step]);
  const env = { CLAUDE_CODE_USE_FOUNDRY: "1", ANTHROPIC_FOUNDRY_API_KEY: KEY, ANTHROPIC_FOUNDRY_BASE_URL: model.url };
  delete project.env.ANTHROPIC_API_KEY;
  delete project.env.ANTHROPIC_BASE_URL;
  expect((await project.json(["map"], { env })).tasks).toMatchObject([{ outcome: "fixed" }]);
});

test("codex works on a subscription's login file without its refresh token", async () => {
  const { project } = await setUp(
    "codex",
    (_, step) => [CLIS.codex.shell("echo right > lib/a; cat ~/.codex/auth.json | grep -c once-")][step],
  );
  const claims = { exp: Math.floor(Date.now() / 1000) + 5 * 86_400, email: "user@example.com" };
  const jwt = ["e30", Buffer.from(JSON.stringify(claims)).toString("base64url"), "c2ln"].join(".");
  const tokens = { id_token: jwt, access_token: jwt, refresh_token: "once-only", account_id: "a" };
  project.write({ "../home/.codex/auth.json": { tokens, last_refresh: "2020-01-01T00:00:00Z" } });
  delete project.env.CODEX_API_KEY;
  const run = await project.json(["map"]);
  expect([run.tasks[0].outcome, project.logOf(run, run.tasks[0])]).toEqual(["fixed", expect.stringMatching(/^0$/m)]);
});

test("opencode waits for a tool that takes over a minute", async () => {
  const slow = `printf '#!/bin/sh\\nsleep 33; echo slowly\\n' > bin/show`;
  const twice = `sed -i 's/const result/await e2e.run("show a");\\n  &/' e2e/*/*`;
  const calls = [
    CLIS.opencode.shell(`${slow}; ${twice}`),
    { name: "mapmend_run_test", input: {} },
    CLIS.opencode.shell("git checkout ."),
  ];
  const { model, project } = await setUp("opencode", (_, step) => calls[step]);
  await project.json(["map"]);
  expect(model.conversations.at(-1)).toMatch(/fail: a.*slowly.*slowly/);
});
