import { join } from "node:path";
import { spawn } from "@lydell/node-pty";
import { expect, onTestFinished, test } from "vitest";
import { Project, ROOT } from "../../support/project.ts";

const SHELLS = {
  bash: [["--norc"], 'eval "$(mapmend completion bash)"'],
  zsh: [["-f"], 'autoload -U compinit; compinit -u -D; eval "$(mapmend completion zsh)"'],
  fish: [["--no-config"], "mapmend completion fish | source"],
};

test.each(Object.entries(SHELLS))(
  "in a real %s, Tab completes a command, a flag and a value",
  async (shell, [args, setUp]) => {
    // It answers the completion's questions, and writes down any other call.
    const project = new Project({
      "bin/mapmend": `#!/bin/sh
case $1 in completion|__complete) exec node "${join(ROOT, "dist/cli/main.js")}" "$@";; esac
echo "$@" >> calls`,
      calls: "",
    });
    const env = { ...project.env, TERM: "xterm", PATH: `${project.path}/bin:${project.env.PATH}` };
    const terminal = spawn(shell, args, { cwd: project.path, env, cols: 200 });
    onTestFinished(() => terminal.kill("SIGKILL"));
    terminal.onData(() => {});
    const calls = () => project.read("calls").trim().split("\n");

    terminal.write(`${setUp}; mapmend ready\r`);
    await expect.poll(calls).toEqual(["ready"]);
    terminal.write("mapmend integ\t--ano\t--agent cla\t--sandbox=slu\t\r");
    await expect.poll(calls).toHaveLength(2);
    expect(calls()[1]).toBe("integrate --another --agent claude --sandbox=slurm");
  },
);
