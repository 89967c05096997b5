import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fixture, Project, session } from "../support/project.ts";

const good = { "bin/tool": fixture("tool.sh"), "README.md": session("$ tool say a", "a") };
const configured = (config) => ({ ...good, "mapmend.config.json": config });

test.each([
  ["no commits", good, { commit: false }, /This repository has no commits.*Commit your project first/],
  ["no tutorial", { "bin/tool": "#!" }, {}, /Found no block\. No file matches \{readme,.*"tutorials"/],
  ["no blocks", { ...good, "README.md": "Prose." }, {}, /Found no block\. Looked in README\.md\./],
  [
    "only an install line",
    { ...good, "README.md": session("$ npm i tool") },
    {},
    /no block that can be run in README\.md.*mapmend blocks/,
  ],
  ["no program", { "README.md": good["README.md"] }, {}, /Found no program to test.*\{ bin:/],
  ["a bad config", configured({ agnet: {} }), {}, /"agnet" is not a known key\. Did you mean "agent"\?/],
  [
    "a missing agent",
    configured({ agent: { name: "command", command: ["./nowhere"] } }),
    {},
    /\.\/nowhere, was not found\. Correct "agent\.command"/,
  ],
  ["an agent with no login", good, { args: ["--agent", "claude"] }, /has no login\. Set one of ANTHROPIC_API_KEY/],
  ["an unknown agent", good, { args: ["--agent", "x"] }, /There is no agent "x"\. Give --agent one of: builtin/],
  ["a bad flag", good, { args: ["--concurrency", "0"] }, /must be a whole number/],
  [
    "a failing setup",
    configured({ setup: "echo boom; exit 7" }),
    {},
    /setup \(`echo boom; exit 7`\) exited with 7:\n {2}boom\nMake it work/,
  ],
  [
    "a program that cannot start",
    configured({ bin: { tool: "out/tool" } }),
    { exitCode: 1 },
    /The program tool \(out\/tool\) cannot start/,
  ],
])("%s", async (_, files, { commit, args = [], exitCode = 2 }, message) => {
  const project = new Project(files, { commit });
  const result = await project.mapmend(["map", "--json", ...args]);
  expect(result.stderr).toMatch(message);
  expect(result.stderr).not.toMatch(/^\s+at /m);
  expect(result).toMatchObject({ exitCode, stdout: "" });
  expect(existsSync(join(project.path, "reports"))).toBe(false);
  expect(project.git("for-each-ref", "refs/mapmend")).toBe("");
  expect(project.leftovers()).toEqual([]);
});

test("no git repository", async () => {
  const project = new Project();
  const { exitCode, stderr } = await project.mapmend(["map"], {
    cwd: project.home,
    env: { GIT_CEILING_DIRECTORIES: project.top },
  });
  expect([exitCode, stderr]).toEqual([
    2,
    `mapmend: ${project.home} is not in a git repository. Go to your project, or run \`git init\` and commit it.`,
  ]);
});

test("no run yet", async () => {
  const { exitCode, stderr } = await new Project(good).mapmend(["integrate"]);
  expect([exitCode, stderr]).toEqual([2, "mapmend: There is no run in reports/ yet. Run `mapmend map` first."]);
});

test("init writes what it finds, and never overwrites", async () => {
  const project = new Project(good);
  await project.json(["init"]);
  expect(JSON.parse(project.read("mapmend.config.json"))).toMatchObject({
    tutorials: ["README.md"],
    bin: { tool: "bin/tool" },
  });
  expect(await project.mapmend(["init"])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("exists already"),
  });
  expect(await project.mapmend(["init", "--example", "bin"])).toMatchObject({ exitCode: 2 });
});

test("a long setup that fails leaves its whole output in a file, with no secret in it", async () => {
  const project = new Project(configured({ setup: "echo first $MY_TOKEN; seq 100; exit 7", env: ["MY_TOKEN"] }));
  const { exitCode, stderr } = await project.mapmend(["test"], { env: { MY_TOKEN: "s3cr3t-value-123" } });
  const log = project.read(/^The whole output is in (.*)$/m.exec(stderr)[1]);
  expect([exitCode, stderr.includes("\n  100\n"), stderr.includes("\n  2\n")]).toEqual([2, true, false]);
  expect(log).toMatch(/^first \S.*\n1\n2\n[\d\n]*100\n$/);
  expect(log).not.toContain("s3cr3t");
});
