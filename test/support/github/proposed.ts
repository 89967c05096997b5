import { onTestFinished } from "vitest";
import { showProject } from "../project.ts";
import { scriptedAgent } from "../scripted-agent.ts";
import { startGitHub } from "./stand-in.ts";

/** A project with an open pull request of mapmend's, which mends `a`. */
export async function proposed(tender, gitHubOptions) {
  const github = await startGitHub(["maintainer", "reader", "stranger"], gitHubOptions);
  onTestFinished(github.close);
  await github.api("PUT", "/collaborators/maintainer", { permission: "push" });
  await github.api("PUT", "/collaborators/reader", { permission: "pull" });
  const agent = scriptedAgent({ a: "echo right > lib/a; echo ours > NOTES; commit 'Fix a'; claim fixed", tender });
  const project = showProject({ a: "wrong", b: "right" }, { agent, proof: { runs: 1 } }, { NOTES: "old\n" });
  const remote = github.addLiveRemote(project);
  await project.json(["map"]);
  const {
    branch,
    pullRequest: { number },
  } = (await project.json(["integrate", "--pr"])).integration;
  return {
    ...{ github, project, remote, branch, number },
    tend: (flags = [], options = {}) => project.json(["tend", ...flags], options),
    tip: () => remote.git("rev-parse", branch),
    lastComment: async () => (await github.api("GET", `/issues/${number}/comments`)).at(-1).body,
  };
}
