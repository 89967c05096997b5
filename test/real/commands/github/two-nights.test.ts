import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { startGitHub, TOKEN } from "../../../support/github/stand-in.ts";
import { runWorkflow } from "../../../support/github/workflow-runner.ts";
import { writesTestOf } from "../../../support/issue-test.ts";
import { showProject } from "../../../support/project.ts";
import { startReceiver } from "../../../support/receiver.ts";
import { scriptedAgent } from "../../../support/scripted-agent.ts";

const agent = scriptedAgent({
  broken: "echo right > lib/broken; commit 'Mend the documented value'; claim fixed",
  solver: `${writesTestOf("hidden")}; echo right > lib/hidden; commit 'Mend the reported value'; claim fixed Done 5`,
  reviewer: `echo '{"findings":[]}' > "$MAPMEND_RESULT"`,
  tender: `grep -q 'CHANGES is missing' && echo Mended. > CHANGES && commit 'Add CHANGES'; claim fixed 'It was missing.'`,
});

test("an issue and a broken block are fixed, repaired, merged and audited, and the second night starts no agent", async () => {
  const [github, receiver] = [await startGitHub(["maintainer"]), await startReceiver()];
  onTestFinished(receiver.close);
  onTestFinished(github.close);
  const notify = [{ name: "webhook", url: "${HOOK_URL:-}" }];
  const project = showProject(
    { good: "right", broken: "wrong" },
    { agent, proof: { runs: 2 }, review: {}, notify },
    { "lib/hidden": "wrong\n" },
  );
  const remote = github.addLiveRemote(project);
  await github.api("PUT", "/collaborators/maintainer", { permission: "push" });
  const issue = await github.api("POST", "/issues", { title: "show hidden is wrong", labels: ["agent"] });

  expect((await project.json(["init", "--github"])).secrets).toEqual(["HOOK_URL"]);
  const workflow = parse(project.read(".github/workflows/mapmend.yml"));
  expect(workflow).toMatchObject({ on: { schedule: [{}] }, concurrency: { "cancel-in-progress": false } });
  expect(workflow.permissions).toEqual({});
  // As its comment says to do.
  const mapStep = workflow.jobs.night.steps.find(({ name }) => name === "Map");
  mapStep.run += " --issues agent";
  mapStep.env.GH_TOKEN = TOKEN;
  const secrets = { "github.token": TOKEN, "secrets.HOOK_URL": `${receiver.url}/webhook` };
  const place = {
    bare: join(project.top, "remote.git"),
    cache: join(project.top, "cache"),
    apiUrl: github.url,
    secrets,
  };

  const first = await runWorkflow(workflow, place);
  const [pull, ...others] = await github.api("GET", "/pulls");
  expect([pull.title, others]).toEqual(["mapmend: 2 proven fixes, tests and docs", []]);
  expect(remote.git("log", "--format=%s", "--grep", `^Closes #${issue.number}$`, pull.head.ref)).toBe(
    "Mend the reported value",
  );
  expect(first.printed.Tend).toContain("No check has started yet.");
  expect(first.artifact).toContain("Mend the documented value");
  expect(receiver.events()).toEqual(["start", "finish", "pull-request"]);

  // By day, on the maintainer's machine, which has none of that night's state.
  const tend = async () => (await project.json(["tend", "--merge"])).map(({ state }) => state);
  await remote.check(pull.number, "changelog", "failure", "2026-01-01T00:00:00.0Z ##[error]CHANGES is missing");
  expect(await tend()).toEqual(["repaired"]);
  expect(remote.git("show", `${pull.head.ref}:CHANGES`)).toBe("Mended.");
  await remote.check(pull.number, "changelog", "success");
  expect([await tend(), (await remote.pullOf(pull.number)).draft]).toEqual([["ready"], false]);
  await remote.review(pull.number, "maintainer", "APPROVE");
  expect(await tend()).toEqual(["merged"]);
  expect((await github.api("GET", `/issues/${issue.number}`)).state).toBe("closed");

  const second = await runWorkflow(workflow, place);
  const run = await second.newestRun();
  expect([run.base, run.agentRuns]).toEqual([remote.git("rev-parse", "main"), []]);
  expect(run.tasks.map(({ outcome }) => outcome)).toEqual(["unchanged", "unchanged", "unchanged"]);
  expect(second.printed.Audit).toMatch(/^Witnesses on main \(\w+\): 2 pass\.\nFixes: 2 kept\.$/m);
  expect(await github.api("GET", "/pulls")).toEqual([]);
});
