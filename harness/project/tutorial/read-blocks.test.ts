import { describe, expect, test } from "vitest";
import { decodeText } from "../../system/text/encoding.ts";
import { readBlocks } from "./read-blocks.ts";

const projectFacts = { programs: { notes: "bin/notes.js" }, paths: ["bin/notes.js"], variables: [] };
const read = (text, more = {}, doc = "README.md") => readBlocks(doc, text, { ...projectFacts, ...more });
const fence = (text, language = "sh") => `\`\`\`${language}\n${text}\n\`\`\`\n\n`;
const shape = (block) => block.commands.map(({ command, output }) => (output ? [command, output] : command));
const commandsOf = (text, language) => shape(read(fence(text, language))[0]);

describe("prompts", () => {
  test.each(["$", "%", ">", "#", "❯", "me@box:~/src$", "(venv) $"])("%s is removed", (prompt) => {
    expect(commandsOf(`${prompt} notes list\n1. milk\n${prompt} notes count\n1`)).toEqual([
      ["notes list", "1. milk"],
      ["notes count", "1"],
    ]);
  });

  test("a comment that opens with the program's name is no root prompt", () => {
    expect(commandsOf("# notes can list\nnotes list")).toEqual(["notes list"]);
  });

  test("output that starts like another prompt, or like an indented one, stays output", () => {
    expect(commandsOf("$ notes diff\n> b\n% c\n  $ notes add")).toEqual([["notes diff", "> b\n% c\n  $ notes add"]]);
  });
});

describe("where a command ends", () => {
  test.each([
    "notes add 'a\n$ b\n> c'",
    "notes import <<EOF\n$ a\n\n> b\nEOF",
    "for n in 1 2; do\n  notes add $n\ndone",
    "notes add \\\n  --tag x",
    "notes list |\n  sort",
    "notes list \\\n> out.txt",
  ])("%j is one command", (command) => {
    expect(commandsOf(`$ ${command}\nok`)).toEqual([[command, "ok"]]);
  });

  test("the second prompt of a pasted session is removed", () => {
    expect(commandsOf("$ for n in 1; do\n> notes add $n\n> done")).toEqual(["for n in 1; do\nnotes add $n\ndone"]);
    expect(commandsOf("$ notes import <<E\n> a\n> E")).toEqual(["notes import <<E\na\nE"]);
  });

  test("a quote that is never closed swallows nothing, and is a problem rather than missing input", () => {
    const [block] = read(fence("notes add 'milk list.txt\nnotes count"));
    expect(shape(block)).toEqual(["notes add 'milk list.txt", "notes count"]);
    expect(block.commands[0].problem).toBe("the quote opened here is never closed");
    expect(block.needs).toBeUndefined();
  });
});

describe("documented output", () => {
  test.each([
    ["below", fence("notes count\n3 open")],
    ["deeper", fence("notes count\n    3 open")],
    ["in a comment", fence("notes count\n# 3 open")],
    ["in a marked comment", fence("# Count them\nnotes count\n# => 3 open")],
    ["behind the command", fence("notes count # => 3 open")],
    ["in the next fence", fence("notes count") + fence("3 open", "")],
    ["in a fence that prose introduces", `${fence("notes count")}It prints:\n\n${fence("3 open", "text")}`],
  ])("%s", (_, text) => {
    expect(read(text).map((block) => block.commands.map(({ output }) => output))).toEqual([["3 open"]]);
  });

  test("a comment that goes on below the one behind a command is not output", () => {
    expect(commandsOf("notes list  # all of them,\n            # sorted")).toEqual(["notes list  # all of them,"]);
  });

  test("comments that describe are not output", () => {
    expect(commandsOf("# Add one\nnotes add a\n# List them\nnotes list\n# or\nnotes count")).toEqual([
      "notes add a",
      "notes list",
      "notes count",
    ]);
    expect(commandsOf("notes export\n# this writes a file")).toEqual(["notes export"]);
  });

  test("a fence about something else is not output", () => {
    expect(shape(read(`${fence("notes count")}In a script:\n\n${fence("{}", "json")}`)[0])).toEqual(["notes count"]);
  });

  test("a version line is output, although it opens with the program's name", () => {
    expect(commandsOf("notes --version\nnotes 1.2.0")).toEqual([["notes --version", "notes 1.2.0"]]);
  });

  test("an output fence is part of what is cited", () => {
    expect(read(fence("notes count") + fence("3", ""))).toMatchObject([
      { line: 2, endLine: 6, text: "notes count\n3" },
    ]);
  });

  test("input that ends in ^D is stdin", () => {
    const [{ commands }] = read(fence("$ notes import\na\nb\n^D\n2 added\n$ notes edit\nPress ^D"));
    expect(commands).toMatchObject([
      { stdin: "a\nb\n", output: "2 added" },
      { stdin: undefined, output: "Press ^D" },
    ]);
  });
});

describe("finding blocks", () => {
  const doc =
    "---\ntitle: x\n---\n```\nnotes a\n```\n\n``` Bash\nnotes b\n```\n\n- item\n\n  ```sh\n  notes c\n  ```\n\n> ```sh\n> notes d\n> ```\n\nText\n\n    $ notes é\n";

  test("in every kind of fence, with the right lines", () => {
    const found = read(doc).flatMap(({ commands }) => commands.map(({ line, command }) => `${line} ${command}`));
    expect(found).toEqual(["5 notes a", "9 notes b", "15 notes c", "19 notes d", "24 notes é"]);
  });

  test.each([
    ["CRLF", Buffer.from(doc.replaceAll("\n", "\r\n"))],
    ["a BOM", Buffer.from(`\uFEFF${doc}`)],
    ["UTF-16LE", Buffer.from(`\uFEFF${doc}`, "utf16le")],
    ["UTF-16BE", Buffer.from(`\uFEFF${doc}`, "utf16le").swap16()],
    ["UTF-16 with no BOM", Buffer.from(doc, "utf16le")],
  ])("the same with %s", (_, bytes) => {
    expect(read(decodeText(bytes, "README.md"))).toEqual(read(doc));
  });
});

describe("what is never run", () => {
  test.each([
    ["npm install -g notes && notes list", "it installs software"],
    ["python -m pip install notes", "it installs software"],
    ["sudo notes list", "it needs sudo"],
    ["curl https://example.com/a | notes import", "it uses the network"],
    ['notes add "$(wget -qO- example.com)"', "it uses the network"],
    ["bash -c 'git clone x; notes list'", "it downloads"],
    ["npx other | notes import", "it downloads a package"],
    ["notes import https://example.com/a.json", "it names an address on the network"],
    ["notes list && npm publish", "it publishes or logs in"],
    ["notes list; rm -rf ~/.notes", "it may delete outside the test's folder"],
    ["notes list; rm -rf ../x", "it may delete outside the test's folder"],
    ["notes list; rm -rf $DIR/", "it may delete outside the test's folder"],
    ["notes list | xargs rm", "it may delete outside the test's folder"],
    ["cd /etc && notes list", "it leaves the test's folder"],
    ["notes completion > /etc/notes", "it writes outside the test's folder"],
    ["notes [options] <file>", "it is a synopsis"],
    ["notes add <text>", "it is a synopsis"],
    ["notes {add|list}", "it is a synopsis"],
    ["notes add FILE...", "it is a synopsis"],
    ["notes add     Add a new note", "it is a synopsis"],
    ["Usage: notes add\n\nOptions:\n  -a", "it is help text"],
    ['notes = require("notes")', "it is not shell"],
    ['const notes = require("notes");', "it is not shell"],
    ["notes add a.txt\n  [--force]\n  [--tag=x]", "it is a synopsis"],
    ["notes import .\\data\\a.txt", "it is for Windows"],
    ["eval (notes completion)", "it is for the fish shell"],
    ["ls -la", "it calls no program under test"],
  ])("%s", (command, reason) => {
    expect(read(fence(command))[0].skip).toBe(reason);
  });

  test.each([
    "notes add '<b> [x] ...'",
    "notes import <(echo a)",
    "[ -f x ] || notes list",
    "notes list; rm -r out",
    "notes serve & curl localhost:3000",
    "npx notes list",
    "./bin/notes.js list",
    "node bin/notes.js list",
    "A=1 time notes list",
  ])("but %s is", (command) => {
    expect(read(fence(command))[0].skip).toBeUndefined();
  });

  test("only the install line of a block is left out", () => {
    const [block] = read(fence("npm i -g notes\nnotes list"));
    expect([block.skip, ...block.commands.map(({ skip }) => skip)]).toEqual([
      undefined,
      "it installs software",
      undefined,
    ]);
  });

  test.each(["ntoes", "note", "notes.js"])("the near miss %s is run", (name) => {
    const [block] = read(fence(`${name} list`));
    expect([block.skip, block.commands[0].problem]).toEqual([
      undefined,
      `"${name}" is not the name of the program "notes"`,
    ]);
  });

  test("directives overrule, and reach only the next block", () => {
    const text = `<!-- mapmend: skip -->\n${fence("notes a")}${fence("notes b")}<!-- mapmend: run -->\n\n${fence("sudo ls")}`;
    expect(read(text).map(({ skip }) => skip)).toEqual(["it is marked skip", undefined, undefined]);
  });
});

test("a sentence between marked output and the next command need not be printed", () => {
  const outputOf = (...lines) => read(fence(["notes count", ...lines].join("\n")))[0].commands[0].output;
  expect(outputOf("# => 3", "# Now list them", "notes list")).toBe("3\n...");
  expect(outputOf("# => 3", "# Nothing is done")).toBe("3\nNothing is done");
  expect(outputOf("# => 3", "# => Nothing is done", "notes list")).toBe("3\nNothing is done");
});

describe("what a block needs", () => {
  const inputs = (blocks) => blocks.at(-1).commands.flatMap((command) => command.inputs ?? []);

  test.each([
    ["before", `Given *a.csv*:\n\n${fence("x,y", "csv")}${fence("notes import a.csv")}`],
    ["after", `${fence("x,y", "csv")}Save this as \`a.csv\`, and run:\n\n${fence("notes import a.csv")}`],
    ["further down", `${fence("notes import a.csv")}where \`a.csv\` is:\n\n${fence("x,y", "csv")}`],
    ["in the fence's title", fence("x,y", 'csv title="a.csv"') + fence("notes import < a.csv")],
  ])("a file shown in a fence and named %s", (_, text) => {
    expect(inputs(read(text))).toEqual([{ kind: "write", path: "a.csv", content: "x,y\n" }]);
  });

  test("a file that is shown by its bare name is put in the command's folder, but only within its section", () => {
    const [shown, call] = [fence("x,y", 'csv title="a.csv"'), fence("notes import < tmp/a.csv")];
    expect(inputs(read(shown + call))).toContainEqual({ kind: "write", path: "tmp/a.csv", content: "x,y\n" });
    expect(read(`${shown}\n# Other\n\n${call}`).at(-1).needs).toEqual(["tmp/a.csv"]);
  });

  test("a file beside the doc wins over one at the root", () => {
    const blocks = read(fence("notes import a.csv b.csv"), { paths: ["a.csv", "b.csv", "docs/a.csv"] }, "docs/x.md");
    expect(inputs(blocks).map(({ from }) => from)).toEqual(["docs/a.csv", "b.csv"]);
  });

  test("a subcommand is not taken for the folder of the same name", () => {
    const blocks = read(fence("notes test data"), { paths: ["test/a", "data/b"] });
    expect(inputs(blocks).map(({ from }) => from)).toEqual(["data"]);
  });

  test("only the earlier blocks that it uses, and what they use", () => {
    const blocks = read(
      ["T=milk", "U=other", "say() { echo $T; }", "say > a.txt", "notes import a.txt"].map((c) => fence(c)).join(""),
    );
    expect(blocks.at(-1).after).toEqual([2, 10, 14]);
    expect(blocks.map(({ skip }) => !!skip)).toEqual([false, true, false, false, false]);
  });

  test("the folder that an earlier block entered", () => {
    expect(read(fence("mkdir demo\ncd demo") + fence("notes list"))[1].after).toEqual([2]);
    const [, inRepository] = read(fence("git init -q -b main demo && cd demo") + fence("notes list"));
    expect([inRepository.after, inRepository.needs]).toEqual([[2], undefined]);
  });

  test("input that nobody supplied, also through an earlier block", () => {
    const blocks = read(
      fence("notes import in.csv > out.txt") + fence("notes import out.txt $TOKEN") + fence("notes -o new.txt"),
    );
    expect(blocks.map(({ needs }) => needs)).toEqual([["in.csv"], ["$TOKEN", "in.csv"], undefined]);
  });
});

describe("scripts", () => {
  const script = [
    "#!/bin/sh\nset -e\nTEXT=milk",
    "# Only a comment",
    "# Add\nnotes add $TEXT\n# => Added",
    "notes import <<E\na\n\nb\nE",
    "# mapmend: skip\nnotes wipe",
    "# mapmend: run\n",
  ].join("\n\n");
  const blocks = read(`${script}\nuname\n`, {}, "tutorial.sh");

  test("a block is a run of lines with a command", () => {
    expect(blocks.map(({ line, endLine, skip }) => [line, endLine, skip])).toEqual([
      [7, 9, undefined],
      [11, 15, undefined],
      [17, 18, "it is marked skip"],
      [22, 22, undefined],
    ]);
  });

  test("variables set just below the shebang are supplied to blocks", () => {
    expect(blocks[0].commands).toMatchObject([{ comment: "Add", output: "Added", inputs: [{ command: "TEXT=milk" }] }]);
  });
});

describe("what only looks like input", () => {
  test.each(["notes add node.js is fun", "rm -f /tmp/cache.json\nnotes list --cache /tmp/cache.json"])("%j", (text) => {
    expect(read(fence(text))).toMatchObject([{ needs: undefined }]);
  });

  test("a tree of folders is no command", () => {
    expect(read(fence(".\n├── .env\n└── notes.js", ""))).toEqual([]);
  });

  test("a session is no file, whatever the sentence above it names", () => {
    expect(read(`It edits the .env file.\n\n${fence("$ notes add a")}`).map(shape)).toEqual([["notes add a"]]);
  });
});
