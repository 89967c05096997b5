import { homedir } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { pickEnv } from "../../../harness/system/process/environment.ts";
import { Project, session } from "../../support/project.ts";
import { REGISTRY_ENV } from "../../support/real-parts.ts";

const README = `# Hi\n\n${session("$ hi", "hi")}`;
const HI_C = '#include <stdio.h>\nint main(void) { puts("hi"); return 0; }\n';

async function expectToPass(files, env = {}) {
  const project = new Project({ "README.md": README, ...files }, { name: "project" });
  const { all, stdout, stderr } = await project.mapmend(["test", "--json"], { env });
  expect(stdout && JSON.parse(stdout).tasks, all).toMatchObject([{ before: "pass" }]);
  return stderr;
}

test("Cargo builds a workspace's member with the user's own settings", () =>
  expectToPass(
    {
      "Cargo.toml": '[workspace]\nmembers = ["cli"]\n',
      "cli/Cargo.toml": '[package]\nname = "hi"\nversion = "1.0.0"\n',
      "cli/src/main.rs": 'fn main() { println!("{}", env!("WORD")); }',
      "../home/.cargo/config.toml": '[env]\nWORD = "hi"\n[build]\ntarget-dir = "/elsewhere"\n',
    },
    { RUSTUP_HOME: process.env.RUSTUP_HOME ?? join(homedir(), ".rustup") },
  ));

test("CMake builds into the folder that the project names", () =>
  expectToPass({
    "CMakeLists.txt": `cmake_minimum_required(VERSION 3.10)\nproject(hi C)\nset(CMAKE_RUNTIME_OUTPUT_DIRECTORY \${CMAKE_BINARY_DIR}/bin)\nadd_subdirectory(src)\n`,
    "src/CMakeLists.txt": "add_executable(hi hi.c)\n",
    "src/hi.c": HI_C,
  }));

test("a Yarn that is not installed is fetched, and an ES module finds its dependency in Yarn's own cache", async () => {
  const stderr = await expectToPass(
    {
      "package.json": { name: "hi", type: "module", bin: "cli.js", dependencies: { word: "file:./word" } },
      "word/package.json": { name: "word", version: "1.0.0" },
      "word/index.js": 'module.exports = "hi";',
      "cli.js": '#!/usr/bin/env node\nimport word from "word";\nconsole.log(word);',
      ".yarnrc.yml": "enableTelemetry: false\n",
    },
    { ...REGISTRY_ENV, ...pickEnv((name) => name.startsWith("COREPACK_")) },
  );
  expect(stderr).not.toContain("The setup failed");
});
