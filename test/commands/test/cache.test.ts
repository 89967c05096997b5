import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Project, session, temporaryFolder } from "../../support/project.ts";

// Like a virtualenv, what setup makes names the folder that it lies in. The build needs what setup left in HOME.
const SETUP = `echo setup >>"$LOG"; mkdir deps; cp deps.lock deps/version; cat README.md >/dev/null
echo "$PWD/deps/version" >deps/where; ln -s "$PWD/deps/version" deps/link; echo tool >"$HOME/tool"`;
const BUILD = `echo build >>"$LOG"; mkdir out; cat src/word "$HOME/tool" help.md >out/words`;
const PROGRAM = `#!/bin/sh
cd "$(dirname "$0")/.." && echo $(cat "$(cat deps/where)" deps/link out/words) && echo spoiled >>out/words
`;

function builtProject(config = {}) {
  const log = join(temporaryFolder("log"), "steps");
  const project = new Project({
    ...{ "setup.sh": SETUP, "bin/say": PROGRAM, "deps.lock": "v1\n", "src/word": "one\n", "help.md": "help\n" },
    ...{ "src/unused": "a\n", "README.md": session("$ say", "v1 v1 one tool help") },
    "mapmend.config.json": {
      ...{ tutorials: ["README.md"], bin: { say: "bin/say" }, setup: "sh setup.sh", build: BUILD, env: ["LOG"] },
      sandbox: { name: "local", writable: [join(log, "..")] },
      ...config,
    },
  });
  project.env.LOG = log;
  const cache = join(project.home, ".cache/mapmend/builds");
  /** Saves the files, runs `test`, which must pass, and returns the steps that ran. */
  const stepsAfter = async (files, ...flags) => {
    writeFileSync(log, "");
    const { exitCode, all } = await project.write(files).mapmend(["test", ...flags]);
    expect(exitCode, all).toBe(0);
    return readFileSync(log, "utf8").split("\n").filter(Boolean);
  };
  return { project, cache, stepsAfter };
}

test("a step runs again only when something that it read has changed, and no example reaches its entry", async () => {
  const { project, cache, stepsAfter } = builtProject();
  const says = (words) => ({ "README.md": `Reworded.\n\n${session("$ say", words)}` });
  expect(await stepsAfter({})).toEqual(["setup", "build"]);
  expect(await stepsAfter({ ...says("v1 v1 one tool help"), "src/unused": "b\n", "new.md": "New" })).toEqual([]);
  expect(await stepsAfter({ ...says("v1 v1 two tool help"), "src/word": "two\n" })).toEqual(["build"]);
  expect(await stepsAfter({ ...says("v1 v1 two tool more"), "help.md": "more\n" })).toEqual(["build"]);
  expect(await stepsAfter({ ...says("v2 v2 two tool more"), "deps.lock": "v2\n" })).toEqual(["setup", "build"]);
  expect(await stepsAfter({}, "--no-cache")).toEqual(["setup", "build"]);
  expect(readdirSync(cache)).toHaveLength(6);

  expect((await project.json(["clean", "--keep-cache"])).cacheBytes).toBe(0);
  expect((await project.json(["clean"])).cacheBytes).toBeGreaterThan(0);
  expect(readdirSync(cache)).toEqual([]);
});

test("two runs at once, a damaged entry and a new tool all give the right result", async () => {
  const tools = join(temporaryFolder("tools"), "bin");
  const { project, cache, stepsAfter } = builtProject({ setup: "installer && sh setup.sh" });
  const installer = (version) => ({ [join(tools, "installer")]: `#!/bin/sh\n# ${version}\n` });
  project.write(installer(1)).env.PATH += `:${tools}`;
  await Promise.all([stepsAfter({}), stepsAfter({})]);

  for (const entry of readdirSync(cache)) writeFileSync(join(cache, entry, "root.tar"), "cut short");
  expect(await stepsAfter({})).toEqual(["setup", "build"]);
  expect(await stepsAfter(installer(2))).toEqual(["setup", "build"]);
});

test("files that hold a secret are not cached", async () => {
  const { project, cache } = builtProject({
    setup: 'sh setup.sh; echo "$API_TOKEN" >deps/rc',
    env: ["LOG", "API_TOKEN"],
  });
  const { all, exitCode } = await project.mapmend(["test"], { env: { API_TOKEN: "f3a9c1d27b8e4f60" } });
  expect(all).toContain("The setup is not cached, so the next run repeats it: deps/rc holds a secret.");
  expect([exitCode, readdirSync(cache)]).toEqual([0, []]);
});
