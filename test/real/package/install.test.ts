import { readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { Project, ROOT, session, temporaryFolder } from "../../support/project.ts";
import { ownRepository, publishedProject, REGISTRY_ENV } from "../../support/real-parts.ts";
import { expectToOpenWhole, releasedProject } from "../../support/released-run.ts";
import published from "../project/published-docs.json";

const source = ownRepository();
const npm = (args, cwd) => execa("npm", args, { cwd, env: { ...source.env, ...REGISTRY_ENV }, extendEnv: false });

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

async function installGlobally() {
  const prefix = temporaryFolder("global");
  const { stdout } = await npm(["pack", "--pack-destination", prefix], source.path);
  await npm(["install", "--global", "--prefix", prefix, join(prefix, stdout.split("\n").at(-1))], prefix);
  return prefix;
}

let installing;

/** The prefix of one global install, which the tests share. */
function globalPrefix() {
  installing ??= installGlobally();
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

test("installed globally, it maps a published README to a report and a branch, and opens the first release's runs", async () => {
  const main = join(await globalPrefix(), "bin/mapmend");
  const entry = published.packages.find(({ name }) => name === "json");
  const project = Object.assign(await publishedProject(entry), { main });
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
  const folder = temporaryFolder("local");
  await npm(["install", "--prefix", folder, `git+file://${source.path}`], folder);
  await mapsPythonProject(join(folder, "node_modules/.bin/mapmend"));
});
