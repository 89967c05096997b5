import { expect, test } from "vitest";
import { configSchema } from "../config/schema.ts";
import { readBlocks } from "../tutorial/read-blocks.ts";
import { mentionsIn } from "./find-mentions.ts";
import { readMentionDocs } from "./mention-docs.ts";
import { inPrinted, suggestedBy } from "./printed.ts";

const names = { programs: { notes: "bin/notes.js" }, launchNames: { "npm:@acme/notes": "notes" } };
const short = ({ line, form, args }) => `${line} ${form} ${args.map(({ value }) => value).join(" ")}`;
const found = (text, doc = "SKILL.md") => mentionsIn(doc, text, names).map(short);
const fenced = (language, ...lines) => `\`\`\`${language}\n${lines.join("\n")}\n\`\`\`\n`;

test.each([
  ["Run `notes add --pin` now.", ["1 inline add --pin"]],
  ["Run ``notes add\n--pin`` or <code>$ notes list &amp;&amp; ls -l</code>.", ["1 inline add --pin", "2 inline list"]],
  ["Try `npx -y @acme/notes@latest sync -f`, or `node bin/notes.js list`.", ["1 inline sync -f", "1 inline list"]],
  [
    "| To | Run |\n| - | - |\n| See | `ls \\| notes add -` |\n| Sync | notes sync --all |",
    ["3 inline add -", "4 guess sync --all"],
  ],
  ["`notes list [--sort [field]] [--tag name]`", ["1 inline list --sort VALUE --tag VALUE"]],
  ["`notes add [-t|--tag <name>] [--[no-]edit] <text> [more]...`", ["1 inline add -t --tag VALUE --edit VALUE"]],
  ["`notes set --<key>=<value> {on|off}` and `notes list -a/--all`", ["1 inline set VALUE", "1 inline list -a --all"]],
  ["`notes` is fast, and notes are safe. `git notes add` and `notes.js` are not it.", []],
  ["<!-- `notes old` -->\nIt pairs with `git log --graph`, whose `--width` is another.", []],
  [
    fenced("bash", "# Pin it", "notes add x \\", "  --pin | tee log", "notes list   Show them"),
    ["3 whole add x --pin", "5 whole list"],
  ],
  [fenced("console", "$ notes sync", "notes synced twice"), ["2 whole sync", "3 guess synced twice"]],
  [fenced("yaml", "steps:", "  - run: notes lint --strict", "  - name: notes are fine"), ["3 whole lint --strict"]],
  [fenced("text", "notes 1.2.0", "notes is a tool for you", "notes add <text>"), ["4 guess add VALUE"]],
  [fenced("diff", "-notes rm 1", "+notes remove 1"), ["3 guess remove 1"]],
  [fenced("", "Options:", "  -t, --tag <x>  Tag it, unlike --label"), ["3 term -t", "3 term --tag"]],
  [
    "- `-t`, `--tag NAME`: see `--pin`\n- **--all** lists all",
    ["1 term -t", "1 term --tag", "1 name --pin", "2 term --all"],
  ],
  ["### `add <text>`\n\nThe `list` command shows `text`.", ["1 term add", "3 name list", "3 word text"]],
  ["# add\n\nUse --pin, or `tag rm <name>`.", ["1 word add", "3 word tag rm", "3 word --pin"]],
  [fenced("yaml", "- id: notes", "  args: [--pin]", "- run: other --pin", "# git log --pin"), ["3 word --pin"]],
  ["- [notes list](#list)\n\n### notes add &lt;text>\n\n# notes is fast", ["1 guess list", "3 guess add VALUE"]],
  ["notes add\n=========\n\n.. program-output:: notes add -h", ["1 guess add", "4 guess add -h"]],
  [fenced("sh", "[sudo] notes init --system"), ["2 whole init --system"]],
  [fenced("md", "| Wrong | Right |", "| - | - |", "| `notes rm` | `notes remove` |"), ["4 inline remove"]],
  ["# Testing changes\n\n`notes list`", ["3 inline list"]],
])("finds the mentions in %j", (text, expected) => {
  expect(found(text)).toEqual(expected);
});

test.each([
  "In version 2, `notes rm` was renamed to `notes remove`.",
  "`notes gc` has been removed.",
  "`notes gc` is deprecated.",
  "There is no `notes undo`.",
  "Never run `notes add --raw`.",
  "- [ ] `notes export`",
  "With the S3 plugin you get `notes upload`.",
  "| Old | Note |\n| - | - |\n| `notes rm` | Gone |",
  "# Upgrading from 1.x\n\n## Flags\n\nChange `notes -x`.",
  `This no longer works:\n\n${fenced("sh", "notes rm 1")}`,
  fenced("sh", "# Wrong", "notes rm 1", "notes rm 2"),
])("leaves alone what is named on purpose: %j", (text) => {
  expect(found(text)).toEqual([]);
});

test("only the sentence that says so is left alone, and a command's own words say nothing", () => {
  const text =
    "`notes rm` was removed. Files are removed by `notes prune --deprecated`.\n\n# Use\n\n`notes plugin add`";
  expect(found("`notes gc` is gone; use `notes tidy`. No `notes init` is needed.")).toEqual([
    "1 inline tidy",
    "1 inline init",
  ]);
  expect(found(text)).toEqual(["1 inline prune --deprecated", "5 inline plugin add"]);
});

test("reads reStructuredText and man pages by their own lines", () => {
  expect(found("Use\n===\n\nRun ``notes add -x``::\n\n    $ notes list\n", "usage.rst")).toEqual([
    "4 inline add -x",
    "6 whole list",
  ]);
  const page = [
    ".TH NOTES 1",
    ".SH OPTIONS",
    ".TP",
    "\\fB\\-\\-tag\\fR \\fIname\\fR",
    "See \\fBnotes list \\-a\\fR.",
    ".nf",
    "$ notes add \\-\\-pin x",
    ".fi",
    ".B notes sync",
  ];
  expect(found(page.join("\n"), "man/notes.1")).toEqual([
    "4 term --tag",
    "5 inline list -a",
    "7 whole add --pin x",
    "9 inline sync",
  ]);
});

test("a tutorial's commands say whether a test would run them", () => {
  const text = `${fenced("sh", "notes list", "notes login --sso")}\n<!-- mapmend: skip -->\n${fenced("sh", "notes wipe")}`;
  const blocks = readBlocks("README.md", text, { ...names, paths: [], variables: [] });
  expect(
    mentionsIn("README.md", text, names, blocks).map(({ line, isExample, isSkipped }) => [line, isExample, isSkipped]),
  ).toEqual([
    [2, true, undefined],
    [3, false, undefined],
    [8, false, true],
  ]);
});

test("finds the examples in a help, and the commands that a message suggests", () => {
  const help = "notes keeps a list of things\n\nExamples:\n  notes rm 1\n\nSee 'notes help add'.";
  expect(inPrinted(help, names, true).map(short)).toEqual(
    expect.arrayContaining(["4 whole rm 1", "6 inline help add"]),
  );
  const step = {
    command: 'notes add "notes rule"',
    ranProgram: true,
    stdout: 'Added "notes rule"',
    stderr: "Run notes setup --now first",
  };
  expect(suggestedBy("e2e/a.ts", [step], names).map(short)).toEqual(["2 inline setup --now"]);
});

test("reads what people and agents are told today", async () => {
  const call = "Run `notes list`.";
  const read = {
    "README.md": "",
    "AGENTS.md": "",
    ".claude/skills/x/SKILL.md": "",
    ".claude/skills/x/references/flags.md": "",
    "llms.txt": "",
    "man/notes.1": "",
    ".cursor/rules/a.mdc": "",
    "site/pages/faq.md": call,
    "docs/commands/release.md": "`notes release`, `notes release --dry` and `notes list`",
  };
  const unread = {
    "CHANGELOG.md": "`notes changelog`",
    "docs/releases.md": call,
    "docs/plans/next.md": call,
    "test/fixtures/SKILL.md": call,
    ".github/ISSUE_TEMPLATE/bug.md": call,
    "src/NOTES.md": "Pass `--all` to the linter.",
  };
  const files = { ...read, ...unread };
  const tree = {
    paths: Object.keys(files),
    read: (paths) => new Map(paths.map((one) => [one, Buffer.from(files[one])])),
  };
  const chosen = async (more) => {
    const config = configSchema.parse({ tutorials: ["*.md", "docs/**"], bin: names.programs, ...more });
    return [...(await readMentionDocs(tree, config)).keys()];
  };
  expect(await chosen({})).toEqual(Object.keys(read));
  expect(await chosen({ mentions: false })).toEqual([]);
  expect(await chosen({ mentions: ["src/*"] })).toEqual(["src/NOTES.md"]);
});

test("a plug-in of git is called through git", () => {
  const [mention, ...others] = mentionsIn("a.md", "`git tidy --all` and `git log -p`", {
    programs: { "git-tidy": "x" },
  });
  expect([mention.program, short(mention), others]).toEqual(["git-tidy", "1 inline --all", []]);
});

test("a heading such as `changelog` does not hide the page of that subcommand", () => {
  const text = "# Changelog\n\nRun `notes changelog --all`.";
  expect([found(text, "docs/changelog.md"), found(text, "docs/about.md")]).toEqual([["3 inline changelog --all"], []]);
});
