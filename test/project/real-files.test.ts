import { join } from "node:path";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { Project, session, showProject, taskNamed } from "../support/project.ts";
import { scriptedAgent } from "../support/scripted-agent.ts";

const QUICK = { runs: 1, retries: 0 };
const asWindows = (text, encoding) => iconv.encode(text.replaceAll("\n", "\r\n"), encoding);

test("a tutorial, config and claim as Windows saves them work, and the tutorial stays so even if the agent's editor does not", async () => {
  const doc = (word) => `Café\n====\n\nRun “it”::\n\n  $\u00a0show\u00a0${word}\n  déjà vu\n`;
  const script = `
    iconv -f cp1252 -t utf8 README.RST | tr -d '\\r' | sed s/typo/real/ > edited; mv edited README.RST
    replace "$test_file" typo real; commit 'Correct the name'
    printf '{"outcome":"Fixed","summary":"Corrigé"}\\r\\n' | iconv -t utf-16 > "$MAPMEND_RESULT"`;
  const config = JSON.stringify({ agent: scriptedAgent({ Café: script }), proof: QUICK }, null, 2);
  const project = showProject(
    {},
    {},
    {
      "README.md": null,
      "mapmend.config.json": null,
      "README.RST": asWindows(doc("typo"), "windows-1252"),
      "MAPMEND.CONFIG.JSON": asWindows(`\uFEFF${config.replaceAll("  ", "\u00a0")}`, "utf-16le"),
      "lib/real": "déjà vu\n",
    },
  );
  const run = await project.json(["map", "--integrate"], { cwd: join(project.path, "lib") });
  expect(run.tasks).toMatchObject([{ outcome: "fixed", claim: { outcome: "fixed", summary: "Corrigé" } }]);
  project.git("merge", "--quiet", run.integration.branch);
  expect(project.git("hash-object", "README.RST")).toBe(
    project.write({ "../wanted": asWindows(doc("real"), "windows-1252") }).git("hash-object", "../wanted"),
  );
  expect((await project.mapmend(["check"])).exitCode).toBe(0);
});

test("in a monorepo, the root has every package's blocks, and a package its own, with its own tests' folder", async () => {
  const project = new Project({
    "package.json": { private: true, workspaces: ["my packages/*"] },
    "README.md": "Two tools.",
    "my packages/hi/package.json": {
      name: "hi",
      version: "1.0.0",
      bin: "out/hi.js",
      scripts: { build: "mkdir -p out && cp src/hi.js out" },
    },
    "my packages/hi/src/hi.js": 'console.log("hi")',
    "my packages/hi/README.md": `# Hi\n\n${session("$ hi", "hi", "$ node out/hi.js", "hi")}`,
    "tools/py/pyproject.toml": '[project]\nname = "bye"\n[project.scripts]\nbye = "bye:main"\n',
    "tools/py/bye.py": 'def main(): print("by")',
    "tools/py/README.md": `# Bye\n\n${session("$ bye", "bye")}`,
    "tools/py/mapmend.config.json": {
      agent: scriptedAgent({ Bye: `replace tools/py/bye.py '"by"' '"bye"'` }),
      proof: QUICK,
      verify: "test -e bye.py",
    },
  });
  const inFolder = (folder) => ({ cwd: join(project.path, folder) });
  const docs = async (options) => (await project.json(["blocks"], options)).map(({ doc }) => doc);
  expect(await docs()).toEqual(["my packages/hi/README.md", "tools/py/README.md"]);
  expect((await project.json(["test"], inFolder("my packages/hi/src"))).tasks).toMatchObject([
    { before: "pass", test: { name: "Hi" } },
  ]);

  const run = await project.json(["map"], inFolder("tools/py"));
  expect(run.tasks).toMatchObject([{ outcome: "fixed", test: { file: expect.stringMatching(/^tools\/py\/e2e\//) } }]);
  // The run knows its package, wherever it is integrated from.
  expect((await project.json(["integrate"])).integration).toMatchObject({ commits: [{ rank: 1 }], notes: [] });
});

test("output and claims past their limits cost neither the run nor its memory", async () => {
  const agent = scriptedAgent({
    flood: `head -c 2000000 /dev/zero | tr '\\0' ' ' > "$MAPMEND_RESULT"`,
    spoiler: "head -c 3000000 /dev/zero | tr '\\0' a >> README.md",
  });
  const project = showProject(
    {},
    { agent, proof: QUICK, bin: { show: "bin/show" } },
    {
      "bin/show": "#!/bin/sh\nyes 'a line of output'\n",
      "README.md": `# flood\n\n${session("$ show")}`,
      "e2e/flood.mapmend.ts": `
      import { expect, test } from "mapmend/e2e";
      test("flood", async ({ e2e }) => {
        e2e.cite("$ show");
        const { stdout } = await e2e.run("show | head -c 1000000000; echo; echo the last word");
        expect([stdout.length < 5e6, stdout.endsWith("[output cut at 4 MiB]\\n"), process.memoryUsage().rss < 400e6]).toEqual([true, true, true]);
      });
      test("endless", async ({ e2e }) => expect(await e2e.run("show", { timeout: 300 })).toSucceed());
      test("spoiler", () => {});`,
    },
  );
  const run = await project.json(["map", "--all"]);
  const flood = taskNamed(run, "flood");
  expect(flood).toMatchObject({ outcome: "unchanged", reasons: [expect.stringContaining("larger than 1 MiB")] });
  expect(project.taskFile(run, flood, "before.txt")).toMatch(
    /^.{100000,300000}# \[9\d{8} characters of output cut\].*the last word\n\? 0\n$/s,
  );
  expect(taskNamed(run, "endless").evidence.before.error).toContain("it timed out");
  expect(taskNamed(run, "spoiler")).toMatchObject({
    outcome: "rejected",
    reasons: [expect.stringContaining("the limit for a tutorial is 2 MiB")],
  });
});
