import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { discover } from "./discover.ts";
import { parseConfig } from "./read-config.ts";

async function found(files, config = "{}") {
  const bytes = (path) => Buffer.from(typeof files[path] === "string" ? files[path] : JSON.stringify(files[path]));
  const paths = Object.keys(files);
  const executables = new Set(paths.filter((path) => bytes(path).toString().startsWith("#!")));
  const read = async (wanted) => new Map(wanted.filter((path) => path in files).map((path) => [path, bytes(path)]));
  return (await discover(parseConfig(config, {}), { paths, executables, read })).config;
}

test("the default tutorials leave out changelogs, contributor guides and source folders", async () => {
  const paths = ["Readme.md", "CHANGELOG.md", "docs/use.md", "docs/contributing.md", "tutorial/a.sh", "src/notes.md"];
  expect((await found(Object.fromEntries(paths.map((path) => [path, ""])))).tutorials).toEqual([
    "Readme.md",
    "docs/use.md",
    "tutorial/a.sh",
  ]);
});

test.each([
  [
    { "package.json": { name: "@a/b", bin: "./cli.js" }, "cli.js": "" },
    { bin: { b: "cli.js" }, setup: undefined },
  ],
  [{ "package.json": { directories: { bin: "./bin" } }, "bin/x": "" }, { bin: { x: "bin/x" } }],
  [
    {
      "package.json": { bin: { x: "dist/x.js" }, scripts: { build: "tsc" }, dependencies: { a: "1" } },
      "pnpm-lock.yaml": "",
    },
    { setup: "pnpm install --frozen-lockfile", build: "pnpm run build" },
  ],
  [
    { "package.json": { bin: { x: "x.js" }, scripts: { build: "tsc" } }, "x.js": 'import "./dist/a.js"' },
    { build: "npm run build" },
  ],
  [{ "package.json": { bin: { x: "x.js" }, scripts: { build: "tsc" } }, "x.js": "" }, { build: undefined }],
  [{ "pyproject.toml": '[project.scripts]\nx = "a.b:main"' }, { bin: { x: "a.b:main" }, setup: undefined }],
  [
    { "Cargo.toml": '[package]\nname = "x"', "src/main.rs": "" },
    { bin: { x: "target/debug/x" }, build: "cargo build" },
  ],
  [{ "go.mod": "module a.b/x/v2", "main.go": "package main" }, { bin: { x: ".built/x" } }],
  [
    { Makefile: "all: x\nx: x.c\n", "README.md": "    $ ./x --help" },
    { bin: { x: "x" }, build: "make x" },
  ],
])("%j", async (files, expected) => {
  expect(await found(files)).toMatchObject(expected);
});

test("of loose scripts, only those that the docs call are programs", async () => {
  const files = {
    "greet.py": "",
    "bin/setup": "#!",
    "other.sh": "#!",
    "README.md": "    ./bin/setup\n    $ greet you",
  };
  expect((await found(files)).bin).toEqual({ greet: "greet.py" });
});

test("with no lockfile, development tools are installed only where something may need them", async () => {
  const files = {
    "package.json": { bin: { x: "x" }, devDependencies: { a: "1" } },
    x: "",
    "README.md": "    $ x | sort",
  };
  expect((await found(files)).setup).toBeUndefined();
  expect((await found(files, "{ verify: 'npm test' }")).setup).toMatch(/^npm install/);
  expect((await found({ ...files, "README.md": "    $ x | from-a" })).setup).toMatch(/^npm install/);
  expect((await found({ ...files, x: "import a from 'a'" })).setup).toMatch(/^npm install/);
});

test("null turns a discovered step off", async () => {
  const files = { "package.json": { bin: { x: "x" }, dependencies: { a: "1" } } };
  expect((await found(files, "{ setup: null }")).setup).toBeNull();
});

test("poetry.lock is installed by Poetry or, failing that, by pip in the locked versions", async () => {
  const entry = (name, version) =>
    `[[package]]\nname = "${name}"\nversion = "${version}"\n\n[package.dependencies]\nversion = "9"\n\n`;
  const lock = entry("six", "1.15.0") + entry("numpy", "1.0") + entry("numpy", "2.0");
  const manifest = '[tool.poetry]\nversion = "1"\nscripts = { x = "x:main" }\ndependencies = { six = "^1.15" }';
  const { setup, setupFallbacks } = await found({ "pyproject.toml": manifest, "poetry.lock": lock });
  expect(setup).toMatch(/IN_PROJECT=true poetry install/);
  const [printVersions] = /awk .*'(?= poetry.lock)/.exec(setupFallbacks[1].command);
  expect(execFileSync("sh", ["-c", printVersions], { input: lock }).toString()).toBe("six==1.15.0\n");
});
