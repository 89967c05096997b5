import { expect, test } from "vitest";
import { showProject } from "../../support/project.ts";
import { scriptedAgent } from "../../support/scripted-agent.ts";

/** Stands in for a CLI that is cut off: it starts a command, and never reports what it spent. */
const CUT_OFF = `#!/bin/sh
echo '{"type":"item.started","item":{"type":"command_execution","command":"ls"}}'
exec sleep 300
`;

const projectFor = (name, config = {}) =>
  showProject(
    { a: "1", b: "2", c: "3" },
    { agent: { name, command: ["./cli"] }, concurrency: 1, proof: { runs: 1 }, ...config },
    { cli: CUT_OFF },
  );

test.each([
  ["codex", "CODEX_API_KEY"],
  ["gemini", "GEMINI_API_KEY"],
])("a budget in dollars is refused for %s before anything runs", async (name, variable) => {
  const project = projectFor(name);
  const { exitCode, stderr } = await project.mapmend(["map", "--budget", "20"], { env: { [variable]: "dummy-key" } });
  expect([exitCode, stderr, await project.newestRun()]).toEqual([
    2,
    expect.stringContaining("--budget 20M"),
    undefined,
  ]);
});

test("a budget in tokens is refused for opencode, which reports those of its last model call only", async () => {
  const project = projectFor("opencode", { agent: { name: "opencode", model: "anthropic/m", command: ["./cli"] } });
  const { exitCode, stderr } = await project.mapmend(["map", "--budget", "2M"], {
    env: { ANTHROPIC_API_KEY: "dummy" },
  });
  expect([exitCode, stderr]).toEqual([2, expect.stringContaining("Give it in dollars")]);
});

test("an unknown error that ends three agents in a row stops the run, and --resume takes up all of their tasks", async () => {
  const script = `[ -n "$MENDED" ] || exec node -e 'throw new Error("The moon is down. Request id: " + process.pid)'`;
  const agent = scriptedAgent({}, script);
  const config = { agent, concurrency: 1, env: ["MENDED"], proof: { runs: 1 } };
  const project = showProject({ a: "1", b: "2", c: "3", d: "4" }, config);
  const outcomes = ({ tasks }) => [...new Set(tasks.map(({ outcome }) => outcome))];
  const stopped = await project.json(["map", "--all"], { exitCode: 1 });
  expect([stopped.stopReason, stopped.usage.agentRuns, outcomes(stopped)]).toEqual([
    expect.stringMatching(/^3 agents in a row .* exited with 1: Error: The moon is down/),
    3,
    ["pending"],
  ]);
  expect(outcomes(await project.json(["map", "--resume"], { env: { MENDED: "1" } }))).toEqual(["blocked"]);
});

test("an agent that is cut off before it reports is not free", async () => {
  const run = await projectFor("codex", { timeout: "1s" }).json(["map", "--all", "--budget", "2M"], {
    env: { CODEX_API_KEY: "dummy-key" },
  });
  expect(run).toMatchObject({
    stopReason: "The budget is spent, counting 1 agent that ended without reporting a cost.",
    usage: { agentRuns: 1 },
  });
});

test.each([
  ["has expired", -1, []],
  ["ends before --until", 3, ["--until", "8h"]],
])("a subscription's sign-in that %s is refused, with the way out", async (_, hours, flags) => {
  const project = projectFor("claude");
  const claudeAiOauth = { accessToken: "a", refreshToken: "r", expiresAt: Date.now() + hours * 3_600_000 };
  project.write({ "../home/.claude/.credentials.json": { claudeAiOauth } });
  const { exitCode, stderr } = await project.mapmend(["map", ...flags]);
  expect([exitCode, stderr, await project.newestRun()]).toEqual([
    2,
    expect.stringContaining("`claude setup-token`"),
    undefined,
  ]);
});
