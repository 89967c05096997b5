import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { execa } from "execa";
import { expect, test } from "vitest";
import { launchBrowser, openPage } from "../../support/browser.ts";
import { Project, ROOT, session } from "../../support/project.ts";
import { scriptedAgent } from "../../support/scripted-agent.ts";

const NOTES = `#!/bin/sh
case "$*" in
  --help) printf 'Usage:\\n  notes add [-t|--tag TAG] TEXT\\n  notes list [--all]\\n  notes sync\\n';;
  *--force*) exit 2;;
  *) echo ok;;
esac
`;
const README = `# Notes\n\n${session("$ notes add -t a b --debug | cut -c1-2", "ok")}${session("$ notes sync --force", "ok")}`;
const notes = (config = {}, program = NOTES) =>
  new Project({
    "bin/notes": program,
    "README.md": README,
    "mapmend.config.json": { bin: { notes: "bin/notes" }, ...config },
  });

test("it compares both ways, gates, and stores a run with the view", async () => {
  const project = notes();
  const before = project.state();
  const items = { add: "tested", "add --tag": "tested", list: "missing", "list --all": "missing", sync: "shown" };
  const expected = {
    programs: [
      {
        name: "notes",
        items: Object.entries(items).map(([name, status]) => ({ name: `notes ${name}`, status })),
        unknown: [{ name: "notes sync --force", doc: "README.md", line: 9 }],
      },
    ],
  };
  expect(await project.json(["coverage", "--min", "60"])).toEqual(expected);
  expect(await project.json(["coverage", "--min", "60.5"], { exitCode: 1 })).toEqual(expected);
  expect(project.state()).toEqual(before);

  const browser = await launchBrowser();
  try {
    const page = await openPage(browser, pathToFileURL((await project.json(["report"])).path).href);
    await page.getByRole("link", { name: "Coverage" }).click();
    await page.getByText("60% have an example (2 tested, 1 shown, 2 missing)").waitFor();
    await page.locator(".row", { hasText: "unknown" }).getByRole("link").click();
    expect(await page.locator(".is-target").innerText()).toContain("notes sync --force");
    expect(page.problems).toEqual([]);
  } finally {
    await browser.close();
  }
});

test("an example whose documented result is a failure is tested", async () => {
  const project = notes({}, NOTES.replace("*--force*)", "sync) echo 'Not logged in'; exit 1;;\n  *--force*)"));
  project.write({ "README.md": `# Notes\n\n${session("$ notes sync", "Not logged in")}` });
  const { programs } = await project.json(["coverage"]);
  expect(programs[0].items).toContainEqual({ name: "notes sync", status: "tested" });
});

test("unreadable help, a bad --min and the config's switch each get a message", async () => {
  const unreadable = await notes({}, "#!/bin/sh\necho ok\n").mapmend(["coverage", "--min", "1"]);
  expect(unreadable.stderr).toContain('The help of notes cannot be read: `notes --help` printed "ok"');
  expect([unreadable.exitCode, unreadable.all.includes("%")]).toEqual([1, false]);
  const off = notes({ coverage: false });
  for (const [args, text] of [
    [["coverage"], "Coverage is turned off"],
    [["draft", "--missing"], "Coverage is turned off"],
    [["coverage", "--min", "101"], "from 0 to 100"],
  ])
    expect(await off.mapmend(args)).toMatchObject({ exitCode: 2, stderr: expect.stringContaining(text) });
});

test("draft --missing asks for what has no example, and says what still has none", async () => {
  const drafter = `grep -qF -- '- \`notes list --all\`' && printf '%s' '${session("$ notes list", "ok")}' >> README.md && commit Draft`;
  const project = notes({ agent: scriptedAgent({ drafter }) });
  expect(await project.json(["draft", "--missing"])).toMatchObject([
    { doc: "README.md", examples: [{ status: "pass" }], stillMissing: ["notes list --all"] },
  ]);
  expect(project.read("README.md")).toContain("$ notes list");
});

const YARGS = `require("yargs")(process.argv.slice(2)).scriptName("y").option("quiet", { alias: "q", type: "boolean", describe: "say less" })
  .command("remote", "remotes", (y) => y.command(["drop <name>", "rm"], "drop one", { tag: { alias: "t", type: "string" } }, () => {})).parse();`;
const ARGPARSE = `#!/usr/bin/env python3
import argparse
top = argparse.ArgumentParser(prog="a")
top.add_argument("-q", "--quiet", action="store_true")
remote = top.add_subparsers(metavar="WHAT").add_parser("remote", help="remotes")
drop = remote.add_subparsers().add_parser("drop", aliases=["rm"], help="drop one")
drop.add_argument("name")
drop.add_argument("-t", "--tag")
top.parse_args()
`;

test("the library reads nested help that yargs and argparse print", async () => {
  const calls = ["a", "y"].map((name) => session(`$ ${name} -q remote rm x -t b`));
  const project = new Project(
    { "bin/a": ARGPARSE, "README.md": calls.join(""), "mapmend.config.json": { bin: { a: "bin/a", y: "bin/y.cjs" } } },
    { commit: false },
  );
  const outfile = join(project.path, "bin/y.cjs");
  buildSync({
    stdin: { contents: YARGS, resolveDir: ROOT },
    bundle: true,
    platform: "node",
    outfile,
    logLevel: "error",
  });
  project.commit();
  const script = `const { coverage } = await import(process.argv[1]); console.log(JSON.stringify(await coverage()))`;
  const { stdout } = await execa(process.execPath, ["--input-type=module", "-e", script, join(ROOT, "dist/index.js")], {
    cwd: project.path,
    env: project.env,
    extendEnv: false,
  });
  const items = ["--quiet", "remote", "remote drop", "remote drop --tag"];
  expect(JSON.parse(stdout).programs).toEqual(
    ["a", "y"].map((name) => ({
      name,
      items: items.map((item) => ({ name: `${name} ${item}`, status: "tested" })),
      unknown: [],
    })),
  );
});
