import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { commitTree } from "../../harness/system/git/tree.ts";
import { Project, session, showProject, taskNamed } from "../support/project.ts";
import { scriptedAgent } from "../support/scripted-agent.ts";

const QUICK = { runs: 1, retries: 0 };

test("a shallow, partial, sparse clone with a filtered file and a version manager is mapped and integrated, fetching nothing", async () => {
  const fix = `echo right > lib/a; commit 'Correct a'; echo '{"outcome":"fixed","summary":"s"}' > "$MAPMEND_RESULT"`;
  const project = showProject(
    { a: "wrong" },
    { agent: scriptedAgent({ a: fix }), proof: QUICK, setup: "cp bin/show .git/hooks/pre-push && test -d .git/info" },
    {
      "docs/more.md": "Never fetched.",
      ".gitattributes": "lib/key filter=vault\n",
      "lib/key": "stored",
      "tutorial.md": `# Ruby\n\n${session("$ ruby && show key", "chosen", "stored")}`,
      "../home/.rbenv/bin/rbenv": '#!/bin/sh\necho "$HOME/.rbenv/versions/$(cat ../.ruby-version)/bin/$2"',
      "../home/.rbenv/shims/ruby": "#!/bin/sh\necho default",
      "../home/.rbenv/versions/3/bin/ruby": "#!/bin/sh\necho chosen",
      "../.ruby-version": "3",
    },
  );
  project.git("config", "uploadpack.allowFilter", "true");
  project.git("clone", "--quiet", "--depth=1", "--filter=blob:none", "--sparse", `file://${project.path}`, "../clone");
  project.path = join(project.top, "clone");
  project.git("sparse-checkout", "set", "bin", "lib");
  project.git("remote", "set-url", "origin", join(project.top, "gone"));

  const env = { PATH: `${project.home}/.rbenv/shims:${process.env.PATH}` };
  const { stdout, stderr } = await project.mapmend(["map", "--integrate", "--json"], { env });
  expect(stderr).toContain("this partial clone has not fetched: docs.");
  expect(stderr).toContain('the git filter "vault" stores them, not as they are on disk: lib/key.');
  const run = JSON.parse(stdout);
  expect([taskNamed(run, "a").outcome, taskNamed(run, "Ruby").before]).toEqual(["fixed", "pass"]);
  expect(project.git("ls-tree", "--name-only", run.integration.branch, "docs/")).toBe("docs/more.md");
});

test("only setup at the base gets the variables that .npmrc names, masked, and never a GitHub token", async () => {
  const setup =
    'test -e package.json && echo "got [$OF_USER] [$OF_PROJECT] [$NPM_TOKEN]" && exit 1; echo "$OF_USER $OF_PROJECT [$COPIED$GITHUB_TOKEN]" | tr a-z A-Z > seen';
  const change = `echo {} > package.json; echo right > lib/a; commit 'Add a manifest'; echo '{"outcome":"fixed","summary":"s"}' > "$MAPMEND_RESULT"`;
  const project = showProject(
    { a: "wrong" },
    { setup, proof: QUICK, agent: scriptedAgent({ a: change }) },
    {
      ".gitignore": "seen\n",
      ".npmrc": ["OF_PROJECT", "COPIED", "GITHUB_TOKEN"].map((name) => `//${name}/:_authToken=\${${name}}\n`).join(""),
      "../home/.npmrc": `//a/:_authToken=\${OF_USER}\n`,
      "lib/token": "project-value\n",
      "tutorial.md": `# Seen\n\n${session('$ show ../seen; echo "[$OF_USER]"', "USER-VALUE PROJECT-VALUE []", "[]")}# Masked\n\n${session("$ show token", "...")}`,
    },
  );
  const env = {
    OF_USER: "user-value",
    OF_PROJECT: "project-value",
    NPM_TOKEN: "npm-value",
    GITHUB_TOKEN: "forge-value",
    COPIED: "forge-value",
  };
  const run = await project.json(["map"], { env });
  expect(taskNamed(run, "Seen").before).toBe("pass");
  expect(taskNamed(run, "a").reasons.join()).toContain("got [] [] []");
  expect(
    execFileSync("grep", ["-rh", "masked", "reports", "--include=*.txt"], { cwd: project.path, encoding: "utf8" }),
  ).toContain("[masked]");
});

test("a development dependency that will not install is left out with a warning, and the others still build", async () => {
  const project = new Project({
    "package.json": {
      name: "hi",
      bin: "out/hi.js",
      scripts: { build: "old && maker" },
      devDependencies: { maker: "file:maker", old: "file:old-1.0.0.tgz" },
    },
    "maker/package.json": { name: "maker", version: "1.0.0", bin: "make.sh" },
    "maker/make.sh": "#!/bin/sh\nmkdir out; echo 'console.log(1)' > out/hi.js",
    "../package/package.json": { name: "old", version: "1.0.0", scripts: { install: "exit 1" } },
    "../home/.npmrc": "offline=true\naudit=false\nupdate-notifier=false\n",
    "README.md": `# Hi\n\n${session("$ hi", "1")}`,
  });
  execFileSync("tar", ["-czf", join(project.path, "old-1.0.0.tgz"), "package"], { cwd: project.top });
  const { stderr, exitCode } = await project.mapmend(["test"]);
  expect(stderr).toContain("any development dependency that will not install");
  expect(stderr).toContain("built without the step `old`");
  expect(exitCode).toBe(0);
});

test("a build that lacks a tool says what to install", async () => {
  const { stderr } = await showProject({ a: "right" }, { build: "no-such-compiler a.c" }).mapmend(["test"]);
  expect(stderr).toContain("building it needs no-such-compiler, which is not on the PATH. Install no-such-compiler");
});

test("a tree gives a file's earlier versions, newest first", async () => {
  const project = new Project({ a: "1" });
  project.write({ b: "" }).commit();
  const tree = await commitTree({ path: project.path }, project.write({ a: "2" }).commit());
  expect((await tree.earlier("a")).map(String)).toEqual(["2", "1"]);
});
