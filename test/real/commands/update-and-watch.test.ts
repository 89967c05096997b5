import { chmodSync, linkSync, lstatSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { spawn } from "@lydell/node-pty";
import { expect, onTestFinished, test } from "vitest";
import { MAIN, Project, session, showProject } from "../../support/project.ts";

const TOOL = `#!/bin/sh
case $1 in
  add) echo "$2" >> notes; echo "Saved note $(wc -l < notes)";;
  list) echo Notes:; sed 's/^/  - /' notes;;
  where) echo "Stored in $PWD/notes";;
  count) echo 3;;
  crash) printf 'TypeError: no\\n    at main (tool.js:1:1)\\n' >&2; exit 1;;
  token) echo "token $API_TOKEN";;
  prompt) echo '$ tool count';;
  host) echo "Serving on $(uname -n) now";;
  spin) printf 'one\\ntwo\\n\\033[2A\\033[JCounted 4 sheep\\n';;
  closed) echo "Speicher ist nicht offen";;
  *) echo "usage: tool COMMAND";;
esac
`;

const readme = (saved, listed, where, count) =>
  [
    `# Add\n\n1. Like this:\n\n${session("$ tool add milk", `${saved} note ...`, "$ tool list", "Notes:", listed).replace(/^(?=.)/gm, "   ")}`,
    `# Where\n\n${session("$ tool where", where).replace(/^(?=.)/gm, "> ")}`,
    `# Count\n\n\`\`\`sh\ntool count\n# ${count}\n\`\`\`\n`,
  ].join("");
const [STALE, FRESH] = [
  readme("Added", "  * milk", "Kept in ~/notes", 2),
  readme("Saved", "  - milk", "Stored in .../notes", 3),
];

test.each([
  ["with its tests", true, []],
  ["in place, with no tests", false, ["--in-place"]],
])("--update %s rewrites only stale lines, and keeps the encoding and line ends", async (_, isSynced, flags) => {
  const saved = (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le");
  const project = new Project({ "bin/tool": TOOL, "README.md": saved(STALE) });
  if (isSynced) await project.json(["sync"]);
  project.commit();
  const { stdout, all, exitCode } = await project.mapmend(["test", "--update", ...flags]);
  expect([exitCode, stdout], all).toEqual([0, expect.stringContaining("-   Added note ...\n+   Saved note ...")]);
  expect(readFileSync(join(project.path, "README.md"))).toEqual(saved(FRESH));
  expect(project.git("status", "--porcelain").split("\n")).toHaveLength(isSynced ? 4 : 1);
  if (isSynced) expect((await project.mapmend(["check"])).exitCode).toBe(0);
});

test("--update writes no crash, usage error, secret or new command, and keeps a script's mode", async () => {
  const script = "#!/bin/sh\n\ntool count\n# => 2\n";
  const doc = ["crash", "unknown", "token", "prompt"]
    .map((name) => `# ${name}\n\n${session(`$ tool ${name}`, "fine")}`)
    .join("");
  const config = { env: ["API_TOKEN"], tutorials: ["README.md", "tour.sh"] };
  const project = new Project({ "bin/tool": TOOL, "README.md": doc, "tour.sh": script, "mapmend.config.json": config });
  const { stderr, exitCode } = await project.mapmend(["test", "--update"], { env: { API_TOKEN: "q7Lw92xTzr4Vb81n" } });
  expect(stderr.match(/(?<=is not updated: ).*/g)).toEqual([
    "`tool crash`: it crashes.",
    expect.stringMatching(
      /^its command is at fault. `tool unknown`: The program responds to unknown just as it does to the made-up/,
    ),
    "its output holds a secret.",
    "`tool prompt`: mapmend cannot put the new output in the place of the old.",
  ]);
  expect([exitCode, project.read("README.md"), project.read("tour.sh")]).toEqual([1, doc, script.replace("2", "3")]);
  expect(statSync(join(project.path, "tour.sh")).mode & 0o100).toBe(0o100);
});

test("--update writes into the file itself, keeps each line's end, and leaves a read-only file", async () => {
  const doc = (...lines) => `# List\r\n\n\`\`\`console\r\n$ tool add tea; tool list\r\n${lines.join("\n")}\n\`\`\``;
  const locked = `# Count\n\n${session("$ tool count", "2")}`;
  const config = { tutorials: ["README.md", "locked.md"] };
  const files = { "bin/tool": TOOL, "text/real": doc("Saved note 1", "Notes"), "locked.md": locked };
  const project = new Project({ ...files, "mapmend.config.json": config });
  const path = (name) => join(project.path, name);
  symlinkSync("text/real", path("README.md"));
  linkSync(path("text/real"), join(project.top, "hard-link"));
  chmodSync(path("text/real"), 0o666);
  chmodSync(path("locked.md"), 0o444);
  const { stderr } = await project.mapmend(["test", "--update"]);
  expect(project.read("../hard-link"), stderr).toBe(doc("Saved note 1", "Notes:", "  - tea"));
  expect([lstatSync(path("README.md")).isSymbolicLink(), statSync(path("README.md")).mode & 0o777]).toEqual([
    true,
    0o666,
  ]);
  expect([project.read("locked.md"), stderr]).toEqual([locked, expect.stringContaining("locked.md is read-only")]);
});

test("--update writes what a terminal shows, no name of this machine, and nothing that would still fail", async () => {
  const doc = (host, sheep) =>
    [
      session("$ tool host", host),
      session("$ tool spin", ...sheep),
      session("$ tool count", "2", "$ tool crash"),
      session("$ tool closed", "3 notes"),
    ]
      .map((block, index) => `# Part ${index}\n\n${block}`)
      .join("");
  const project = new Project({
    "bin/tool": TOOL,
    "README.md": doc("Running on laptop now", ["Found 4 sheep", "in 2 fields"]),
  });
  const { stderr } = await project.mapmend(["test", "--update"]);
  expect(project.read("README.md"), stderr).toBe(doc("Serving on ... now", ["Counted 4 sheep"]));
  expect(stderr.match(/(?<=is not updated: ).*/g)).toEqual([
    expect.stringContaining("it would not pass with the new output either. `tool crash`: It crashes"),
    "`tool closed`: what it prints now may be an error. If it is right, run `mapmend test README.md:26 --update`.",
  ]);
  await project.mapmend(["test", "README.md:26", "--update"]);
  expect(project.read("README.md")).toContain("Speicher ist nicht offen");
});

test("--update writes no refusal of a command that passed before, and does update a program with no flag parser", async () => {
  const doc = (packed) => `# Count\n\n${session("$ tool count", "3")}# Pack\n\n${session("$ pack --name tea", packed)}`;
  const pack = (word) => `#!/bin/sh\necho "${word} $2"\n`;
  const project = new Project({ "bin/tool": TOOL, "bin/pack": pack("Boxed"), "README.md": doc("Boxed tea") });
  await project.json(["test"]);
  const tool =
    '#!/bin/sh\ncase $1 in total) echo 3;; --help) printf "Commands:\\n  total\\n";; *) echo "$1? 404";; esac\n';
  project.write({ "bin/tool": tool, "bin/pack": pack("Packed") });
  project.write({ "README.md": `${project.read("README.md")}# Total\n\n${session("$ tool total", "3")}` });
  const { stderr } = await project.mapmend(["test", "--update"]);
  expect(project.read("README.md"), stderr).toContain(doc("Packed tea"));
  expect(stderr).toContain("its command is at fault. `tool count`");
});

test("at a terminal, --update asks for each change", async () => {
  const project = showProject({ a: "first", b: "second" });
  const terminal = spawn(process.execPath, [MAIN, "test", "--update"], { cwd: project.path, env: project.env });
  const answers = ["n\r", "y\r"];
  terminal.onData((text) => text.includes("Update it?") && terminal.write(answers.shift()));
  expect(await new Promise((resolve) => terminal.onExit(resolve))).toMatchObject({ exitCode: 1 });
  expect(project.git("diff", "-U0").match(/^[+-]\w+/gm)).toEqual(["-right", "+second"]);
});

test("--watch runs the edited block first, nothing above it, all after a change to the program, and survives a bad config", async () => {
  const project = showProject({ a: "right", b: "right", c: "right" });
  const watching = project.mapmend(["test", "--watch"]);
  onTestFinished(() => void watching.kill());
  let printed = "";
  watching.all.on("data", (chunk) => {
    printed += chunk;
  });
  const after = async (files) => {
    project.write(files);
    await expect.poll(() => printed).toContain("Watching for changes");
    const results = printed.match(/^(pass|fail) +\w+|^warning/gm) ?? [];
    printed = "";
    return results.join(", ").replace(/ +/g, " ");
  };
  expect(await after({})).toBe("pass a, pass b, pass c");
  expect(await after({ "README.md": project.read("README.md").replace("b\nright", "b\nnew") })).toBe("fail b, pass c");
  expect(await after({ "lib/b": "new\n" })).toBe("pass a, pass b, pass c");
  expect(await after({ "mapmend.config.json": "{" })).toBe("warning");
  expect(await after({ "mapmend.config.json": { build: "echo built > lib/a" } })).toBe("pass b, pass c, fail a");
  watching.kill("SIGINT");
  expect([(await watching).exitCode, project.leftovers()]).toEqual([0, []]);
});

test("a filter tries only the blocks that it picks", async () => {
  expect((await showProject({ a: "right", b: "right", c: "right" }).mapmend(["test", "README.md:11"])).stdout).toMatch(
    /Trying 1 block .*pass {2}b .*1 test: 1 pass/s,
  );
});

test("--update runs each copy of a block for itself, keeps comments, and changes no doc's encoding", async () => {
  const mode = session("$ tool list", "Notes:", "  - milk");
  const comments = "```sh\ntool count\n# => 3\n# Next, a note for the reader\ntool count\n```\n";
  const doc = (first, count) =>
    `# One\n\n${session("$ tool add milk; tool add tea")}${first}# Two\n\n${session("$ rm notes; tool add milk")}${mode}${comments}\n\`\`\`sh\ntool count # => ${count}\n\`\`\`\n`;
  const latin1 = Buffer.from(
    `# Données du café\n\n${session("$ tool add x >/dev/null; printf '\\342\\234\\223'", "ok")}`,
    "latin1",
  );
  const project = new Project({ "bin/tool": TOOL, "README.md": doc(mode, 2), "docs/fr.md": latin1 });
  const { stderr } = await project.mapmend(["test", "--update"]);
  expect(project.read("README.md")).toBe(doc(mode.replace("milk", "milk\n  - tea"), 3));
  expect(readFileSync(join(project.path, "docs/fr.md"))).toEqual(latin1);
  expect(stderr).toContain("the new output has characters that the doc's encoding cannot store");
});
