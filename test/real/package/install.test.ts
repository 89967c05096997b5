import { readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { Project, ROOT, session, temporaryFolder } from "../../support/project.ts";
import { NEWEST_NODE, ownRepository, publishedProject, REGISTRY_ENV } from "../../support/real-parts.ts";
import { expectToOpenWhole, releasedProject } from "../../support/released-run.ts";
import published from "../project/published-docs.json";

const source = ownRepository();

// Every install here is made by npm 12. What it installs runs on this process's Node, unless a test says otherwise.
const PATH = `${NEWEST_NODE}:${process.env.PATH}`;
const bash = (script, cwd, env) =>
  execa("bash", ["-ec", script], { cwd, env: { ...source.env, ...REGISTRY_ENV, PATH, ...env }, extendEnv: false });

async function installAsReadmeSays(pattern, cwd) {
  const prefix = temporaryFolder("global");
  const command = pattern.exec(source.read("README.md"))[0].replace("git+URL", `git+file://${source.path}`);
  await bash(command, cwd, { npm_config_prefix: prefix });
  return prefix;
}

async function mapsPythonProject(main) {
  const project = new Project(
    {
      "pyproject.toml": '[project]\nname = "greet"\n[project.scripts]\ngreet = "greet.cli:main"\n',
      "greet/cli.py": `
        import argparse
        def main():
            parser = argparse.ArgumentParser()
            parser.add_argument("--name", default="world")
            print("Hello, " + parser.parse_args().name)`,
      "README.md":
        session("$ pip install greet") +
        session("$ greet", "Hello, world") +
        session("$ greet --nmae Ada", "Hello, Ada"),
    },
    { main },
  );
  const before = project.state();
  const run = await project.json(["map"]);
  expect(run.tasks.map(({ outcome }) => outcome)).toEqual(["unchanged", "fixed"]);
  const { integration } = await project.json(["integrate"]);
  expect(project.git("show", `${integration.branch}:README.md`)).toContain("greet --name Ada");
  expect(project.state()).toEqual(before);
  expect(readdirSync(project.path).sort()).toEqual([".git", "README.md", "greet", "pyproject.toml", "reports"]);
}

let installing;

/** The prefix of one global install, which the tests share. */
function globalPrefix() {
  installing ??= installAsReadmeSays(/^npm install .*npm pack.*/m, source.path);
  return installing;
}

test("installed globally from `npm pack` of a fresh clone, it maps a Python project", async () => {
  const prefix = await globalPrefix();
  await mapsPythonProject(join(prefix, "bin/mapmend"));

  // These need the example, the templates and the schema, and a failure needs what is bundled.
  const example = new Project({}, { main: join(prefix, "bin/mapmend") });
  expect((await example.json(["completion", "zsh"])).script).toContain("compdef");
  await example.json(["init", "--schema"]);
  expect(JSON.parse(example.read(".mapmend/schema.json")).properties).toHaveProperty("tutorials");
  await example.json(["init", "--example", "../example"]);
  example.path = join(example.top, "example");
  expect((await example.mapmend(["test", "count"])).stdout).toMatch(/- 1 open\s+\+ 2 open/);

  // A test is checked against the package's own types.
  const user = new Project({
    "package.json": { type: "module" },
    "a.mapmend.ts": `
      import { expect, test } from "mapmend/e2e";
      test("types", async ({ e2e }) => {
        expect(await e2e.run("true", { timeout: 1 })).toMatchOutput("");
        // @ts-expect-error: the code is a number
        expect(await e2e.run("true")).toExitWith("1");
      });`,
  });
  symlinkSync(join(prefix, "lib/node_modules"), join(user.path, "node_modules"));
  const flags = ["--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext", "a.mapmend.ts"];
  expect(await execa(join(ROOT, "node_modules/.bin/tsc"), flags, { cwd: user.path, reject: false })).toMatchObject({
    stdout: "",
    exitCode: 0,
  });
});

test("on Node 24, it maps a published README to a report and a branch, and opens the first release's runs", async () => {
  const main = join(await globalPrefix(), "bin/mapmend");
  const entry = published.packages.find(({ name }) => name === "json");
  const project = Object.assign(await publishedProject(entry), { main, node: join(NEWEST_NODE, "node") });
  project.env.PATH = PATH;
  const before = project.state();
  const run = await project.json(["map", entry.doc, "--integrate"]);

  const taskAt = (line) => run.tasks.find(({ block }) => block.line <= line && line <= block.endLine);
  expect(run.status).toBe("done");
  expect(entry.pass.map((line) => taskAt(line).after)).toEqual(entry.pass.map(() => "pass"));
  expect(entry.fail.map((line) => taskAt(line).before)).toEqual(entry.fail.map(() => "fail"));
  const report = project.read(`reports/${run.id}/index.html`);
  expect(run.tasks.filter(({ id }) => !report.includes(`id="task/${id}"`))).toEqual([]);
  const { file } = taskAt(entry.pass[0]).test;
  expect(project.git("show", `mapmend/${run.id}:${file}`)).toContain(`$ echo '{"foo":"bar"}' | json foo`);
  expect(project.state()).toEqual(before);

  await expectToOpenWhole(releasedProject({ main }));
});

test("installed from a git URL, it maps a Python project", async () => {
  const prefix = await installAsReadmeSays(/npm install [^`]*git\+URL/, source.top);
  await mapsPythonProject(join(prefix, "bin/mapmend"));
});

test("the workflow that it writes installs mapmend and Bun with no variable or secret, as for a fork", async () => {
  const project = new Project(
    {
      "package.json": { name: "hi", bin: "cli.js", packageManager: "bun@1.5.0", dependencies: { a: "file:./a" } },
      "a/package.json": { name: "a", version: "1.0.0" },
      "a/index.js": 'module.exports = "hello";',
      "cli.js": '#!/usr/bin/env bun\nconsole.log(require("a"));',
      "README.md": session("$ hi", "hello"),
    },
    { main: join(await globalPrefix(), "bin/mapmend") },
  );
  const { env, jobs } = parse(project.read((await project.json(["init", "--github", "test"])).path));
  const prefix = temporaryFolder("runner");
  const { run } = jobs.examples.steps.find(({ name }) => name === "Install");
  await bash(`sudo() { :; }\n${run}`, project.path, { ...env, npm_config_prefix: prefix });
  await execa(join(prefix, "bin/bun"), ["--version"]);

  // That Bun is not on this PATH, so mapmend has npm 12 fetch its own.
  Object.assign(project, { main: join(prefix, "bin/mapmend"), node: join(NEWEST_NODE, "node") });
  Object.assign(project.env, REGISTRY_ENV, { PATH });
  expect((await project.json(["test", "--strict"])).tasks).toMatchObject([{ after: "pass" }]);
});
