import { homedir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { pickEnv } from "../../../harness/system/process/environment.ts";
import { Project, session, showProject, taskNamed } from "../../support/project.ts";
import { REGISTRY_ENV } from "../../support/real-parts.ts";
import { scriptedAgent } from "../../support/scripted-agent.ts";

const FROM_DIST = { "bin/show": '#!/bin/sh\ncat "$(dirname "$0")/../dist/$1"\n' };
const COPY = "mkdir -p dist && cp lib/* dist/";

test.each([
  ["build", { build: COPY }],
  ["setup", { setup: COPY }],
])("a file that a fix removes does not survive in what %s made of the base", async (_, steps) => {
  const agent = scriptedAgent({ a: "echo right > lib/a; git mv lib/b lib/c; commit 'Mend a'; claim fixed" });
  const project = showProject({ a: "wrong", b: "right" }, { ...steps, agent }, { ...FROM_DIST, ".gitignore": "dist" });
  const { integration } = await project.json(["map", "--integrate"]);
  expect(project.git("ls-tree", "--name-only", integration.branch, "lib/")).toBe("lib/a\nlib/b");
});

test("the branch is checked on a build made from nothing", async () => {
  // Nothing shows that this setup looks for a file by its name alone.
  const setup = "mkdir dist; if [ -e flags/off ]; then echo off; else echo right; fi > dist/b";
  const agent = scriptedAgent({ a: "echo right > lib/a; touch flags/off; commit 'Mend a'; claim fixed" });
  const config = { setup, build: "cp lib/a dist/", agent };
  const project = showProject({ a: "wrong", b: "" }, config, { ...FROM_DIST, "flags/other": "", ".gitignore": "dist" });
  const run = await project.json(["map", "--integrate"]);
  expect(taskNamed(run, "a").outcome).toBe("fixed");
  expect(run.integration.leftOut).toMatchObject([{ reason: expect.stringContaining('the test "b"'), breaks: true }]);
});

test("no branch is made if the new tests themselves break a fresh build, and both remedies work", async () => {
  const project = showProject({ a: "right" }, { build: "test ! -e e2e" });
  const { exitCode, stderr } = await project.mapmend(["map", "--integrate"]);
  expect([exitCode, project.git("branch", "--list", "mapmend/*")]).toEqual([1, ""]);
  expect(stderr).toMatch(/With the generated tests alone, .*`test ! -e e2e`.*builds without e2e\//s);

  const config = JSON.parse(project.read("mapmend.config.json"));
  project.write({ "mapmend.config.json": { ...config, build: "true" } }).commit();
  expect((await project.json(["integrate", "--onto", "HEAD"])).integration.commits).toHaveLength(1);
  project.write({ "mapmend.config.json": { ...config, tests: { dir: "tests/docs" } } }).commit();
  expect((await project.json(["map", "--integrate"])).integration.commits).toHaveLength(1);
});

test("--watch runs every block again when the build takes in the doc that was saved", async () => {
  const build = "mkdir dist; echo right > dist/b; grep -c Secret README.md | sed s/0/right/ > dist/a";
  const project = showProject({ a: "", b: "" }, { build }, FROM_DIST);
  const watching = project.mapmend(["test", "--watch"]);
  onTestFinished(() => void watching.kill());
  let printed = "";
  watching.all.on("data", (chunk) => {
    printed += chunk;
  });
  await expect.poll(() => printed).toContain("2 pass. Watching");
  project.write({ "README.md": `${project.read("README.md")}Secret\n` });
  await expect.poll(() => printed).toContain("1 fail, 1 pass. Watching");
});

const readme = (output, prose = "") => ({ "README.md": `# Hi\n\n${session("$ hi", output)}${prose}` });

/** Returns what saves some files, runs `test`, and gives the example's result with the steps that came from the cache. */
function editing(files, env) {
  const project = new Project(files, { name: "project" });
  return async (changed) => {
    const { stdout, stderr } = await project.write(changed).mapmend(["test", "--json"], { env });
    expect(stdout, stderr).not.toBe("");
    return `${JSON.parse(stdout).tasks[0].before}: ${/^Took (.*) from the cache/m.exec(stderr)?.[1] ?? "nothing"}`;
  };
}

test("Cargo's kept target folder holds nothing that a removed source made", async () => {
  // As many do, this build script lists the folder that it writes to, and tells Cargo of no input.
  const script = `use std::{env, fs};
fn main() {
  println!("cargo:rerun-if-changed=build.rs");
  let out = env::var("OUT_DIR").unwrap();
  for file in fs::read_dir("words").unwrap() { fs::write(format!("{out}/{}", file.unwrap().file_name().to_str().unwrap()), "").unwrap(); }
  let mut names: Vec<_> = fs::read_dir(&out).unwrap().map(|file| file.unwrap().file_name().into_string().unwrap()).collect();
  names.sort();
  println!("cargo:rustc-env=WORDS={}", names.join(" "));
}`;
  const after = editing(
    {
      "Cargo.toml": '[package]\nname = "hi"\nversion = "1.0.0"\nedition = "2021"\n',
      ...{ "build.rs": script, "src/main.rs": 'fn main() { println!("{}", env!("WORDS")); }' },
      ...{ "words/one": "1", "words/two": "2", ...readme("one two") },
    },
    { RUSTUP_HOME: process.env.RUSTUP_HOME ?? join(homedir(), ".rustup") },
  );
  expect(await after({})).toBe("pass: nothing");
  expect(await after({ "words/two": null, "words/three": "3", ...readme("one three") })).toBe("pass: setup");
});

test("pip's editable install is kept after an edit to the README, and not after one to the version", async () => {
  const source = (word) => ({
    "hi/__init__.py": `__version__ = "1+${word}"\n`,
    "hi/cli.py": 'from importlib.metadata import version\ndef main(): print(version("hi").split("+")[1])\n',
  });
  const manifest = `[project]\nname = "hi"\nreadme = "README.md"\ndynamic = ["version"]\nscripts = { hi = "hi.cli:main" }
[tool.setuptools]\npackages = ["hi"]\ndynamic = { version = { attr = "hi.__version__" } }\n`;
  const after = editing(
    { "pyproject.toml": manifest, ...source("one"), ...readme("one") },
    { ...REGISTRY_ENV, ...pickEnv((name) => name.startsWith("PIP_")) },
  );
  expect(await after({})).toBe("pass: nothing");
  expect(await after(readme("one", "More."))).toBe("pass: setup");
  expect(await after({ ...source("two"), ...readme("two") })).toBe("pass: nothing");
});
