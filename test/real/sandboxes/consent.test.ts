import { spawn } from "@lydell/node-pty";
import { expect, test } from "vitest";
import { MAIN, Project, session } from "../../support/project.ts";

const FILES = { "bin/hi": "#!/bin/sh\necho hi", "README.md": `# Hi\n\n${session("$ hi", "hi")}` };

function testAtTerminal(project: Project, answer: string, PATH = process.env.PATH): Promise<string> {
  const env = { PATH, HOME: project.home, TERM: "dumb", NO_COLOR: "1" };
  // The last output is lost if the terminal closes at once.
  const pty = spawn("sh", ["-c", '"$@"; sleep 0.3', "sh", process.execPath, MAIN, "test"], { cwd: project.path, env });
  let shown = "";
  pty.onData((text) => {
    shown += text;
    if (shown.endsWith("N] ")) pty.write(`${answer}\r`);
  });
  return new Promise((resolve) => pty.onExit(() => resolve(shown)));
}

test("a repository cannot consent for the user by turning confinement off in its config", async () => {
  const project = new Project(FILES);
  expect(await testAtTerminal(project, "n")).toMatch(/^(?!.*N\] ).*1 pass/s);
  project.write({ "mapmend.config.json": { sandbox: { name: "local", confine: false } } });
  expect(await testAtTerminal(project, "n")).toMatch(/its config sets "sandbox.confine" to false.*Nothing was run/s);
  expect(await testAtTerminal(project, "y")).toMatch(/To be asked again.*1 pass/s);
});

test("where AppArmor denies bubblewrap, a terminal is asked once, and Codex is not started", async () => {
  const project = new Project(FILES);
  project.write({
    "../tools/bwrap": '#!/bin/sh\necho "bwrap: setting up uid map: Permission denied" >&2\nexit 1',
    "../tools/docker": "#!/bin/sh",
  });
  const PATH = `${project.top}/tools:${process.env.PATH}`;
  const atTerminal = (answer: string): Promise<string> => testAtTerminal(project, answer, PATH);
  expect(await atTerminal("")).toMatch(/AppArmor denies.*sysctl.*in a docker container.*Nothing was run/s);
  expect(await atTerminal("y")).toMatch(/To be asked again.*1 pass/s);
  expect(await atTerminal("n")).toMatch(/^(?!.*N\] ).*1 pass/s);

  const { all } = await project.mapmend(["map", "--agent", "codex"], { env: { PATH, CODEX_API_KEY: "a-dummy-key" } });
  expect(all).toContain("Codex could run no command here");
});
