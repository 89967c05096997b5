import { expect, onTestFinished, test } from "vitest";
import { partCommand, publishedProject } from "../../support/real-parts.ts";
import { startScriptedModel } from "../../support/scripted-model.ts";

const bash = (command) => ({ name: "Bash", input: { command, description: "A step" } });

test("Claude Code fixes marked's README example, and integrate puts the fix on the branch", async () => {
  const calls = [
    bash("mapmend test README.md:63"),
    bash(
      "sed -i 's/nodeProcess.argv.slice()/nodeProcess.argv.slice(2)/' bin/main.js && git commit -qam 'Read stdin again'",
    ),
    bash("mapmend test README.md:63"),
    bash(`echo '{"outcome":"fixed","summary":"argv was not sliced.","importance":5}' > "$MAPMEND_RESULT"`),
  ];
  const model = await startScriptedModel((_, step) => calls[step]);
  onTestFinished(model.stop);
  const project = await publishedProject({ name: "marked", version: "18.0.3" });
  project.write({ "mapmend.config.json": { agent: { name: "claude", command: [partCommand("claude")] } } }).commit();
  const before = project.state();

  const env = { ANTHROPIC_API_KEY: "dummy-key-for-tests", ANTHROPIC_BASE_URL: model.url };
  const run = await project.json(["map", "README.md:63"], { env });
  expect(run.tasks).toMatchObject([{ before: "fail", after: "pass", outcome: "fixed", claim: { importance: 5 } }]);
  expect(run).toMatchObject({ confined: true, usage: { agentRuns: 1 } });
  expect(run.usage.costUsd).toBeGreaterThan(0);

  const conversation = model.conversations.at(-1);
  expect(conversation).toContain("The block is the contract.");
  expect(conversation).toMatch(/1 test: 1 fail.*1 test: 1 pass/);
  expect(project.taskFile(run, run.tasks[0], "log.jsonl")).toContain(
    '"type":"tool","name":"Bash","text":"mapmend test README.md:63"',
  );

  const { integration } = await project.json(["integrate"], { env });
  expect(integration.commits.at(-1)).toMatchObject({ subject: "Read stdin again", kind: "implementation" });
  expect(project.git("show", `${integration.branch}:bin/main.js`)).toContain("argv.slice(2)");
  expect(project.state()).toEqual(before);
});
