import fc from "fast-check";
import { expect, test } from "vitest";
import { dedent, indent } from "../../system/text/indent.ts";
import { citationKey } from "../tests/citation-key.ts";
import { readBlocks } from "./read-blocks.ts";

const read = (doc, text) => readBlocks(doc, text, { programs: { notes: "bin/notes" }, paths: [], variables: [] });
const summarise = (blocks) =>
  blocks.map(({ line, heading, skip, commands }) => [
    line,
    heading,
    skip ?? commands.map(({ command, output }) => [command, output]),
  ]);

test("reStructuredText: directives, literal blocks, files, output and comments", () => {
  const blocks = read(
    "README.RST",
    dedent(`
      =====
      Notes
      =====

      .. code-block:: console
         :linenos:

         $ notes add a
         Added 1

      Import \`\`it\`\`
      -------------

      .. code:: json
         :caption: a.json

         [1]

      .. note::

         * Like so::

             notes import a.json

           This prints::

             Done

      .. mapmend: skip

      .. sourcecode:: bash

         notes wipe

      .. highlight:: python

      ::

         notes add b
    `),
  );
  expect(summarise(blocks)).toEqual([
    [8, "Notes", [["notes add a", "Added 1"]]],
    [23, "Import it", [["notes import a.json", "Done"]]],
    [33, "Import it", "it is marked skip"],
  ]);
  expect(blocks[1].commands[0].inputs).toEqual([{ kind: "write", path: "a.json", content: "[1]\n" }]);
});

test("MDX: fences inside components, however indented, and its own kind of comment", () => {
  const text = `---\ntitle: A\n---\nimport Tabs from "x";\n\n# Add\n\n<Tabs>\n  <Tab label="a">\n    ~~~sh\n    notes add a\n    ~~~\n  </Tab>\n  <Output>\n    ~~~\n    Added\n    ~~~\n  </Output>\n</Tabs>\n\n{/* mapmend: skip */}\n~~~sh\nnotes wipe\n~~~\n`;
  expect(summarise(read("a.mdx", text))).toEqual([
    [11, "Add", [["notes add a", "Added"]]],
    [23, "Add", "it is marked skip"],
  ]);
});

test("MkDocs: a fence inside a tab", () => {
  expect(summarise(read("a.md", '=== "Linux"\n\n    ```sh\n    notes list\n    ```\n'))).toEqual([
    [4, undefined, [["notes list", undefined]]],
  ]);
});

test.each([
  ["quotes", `${"> ".repeat(101)}a`, /^a\.md:1: this nests more than 100 levels/],
  ["lists", `a\n\n${"- ".repeat(5000)}a`, /^a\.md:3: this nests/],
  ["links", "[".repeat(50_000), /^a\.md:1: this nests/],
  ["substitutions", `~~~sh\nnotes ${"$(".repeat(5000)}\n~~~`, /^a\.md:2: this nests/],
  ["blocks", "~~~sh\nls\n~~~\n".repeat(5002), /more than 5000 blocks/],
])("too many %s are refused", (_, text, message) => {
  expect(() => read("a.md", text)).toThrow(message);
});

const word = fc.stringMatching(/^[a-zé日]{3,8}$/).map((text) => `w${text}`);
const words = fc.array(word, { minLength: 1, maxLength: 3 }).map((all) => all.join(" "));
const call = fc.record({
  command: fc
    .oneof(
      words,
      words.map((text) => `'${text}\n$ ${text}'`),
      words.map((text) => `\\\n  ${text}`),
    )
    .map((text) => `notes ${text}`),
  output: fc.option(
    fc.array(words, { minLength: 1, maxLength: 3 }).map((lines) => lines.join("\n")),
    { nil: undefined },
  ),
});
const sessions = fc.array(fc.array(call, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 4 });

const FORMS = {
  "fenced.md": (text) => `~~~console\n${text}\n~~~`,
  "indented.md": (text) => indent(text, "    "),
  "quoted.md": (text) => indent(`~~~\n${text}\n~~~`, "> "),
  "listed.md": (text) => `1. So:\n\n${indent(`~~~Bash\n${text}\n~~~`, "   ")}`,
  "tabbed.mdx": (text) => `<Tab>\n${indent(`~~~sh\n${text}\n~~~`, "      ")}\n</Tab>`,
  "directive.rst": (text) => `.. code-block:: console\n\n${indent(text, "   ")}`,
  "literal.rst": (text) => `So::\n\n${indent(text, "\t")}`,
};

test("any sessions, in any form, are read back as they were written, each on its line", () => {
  const property = fc.property(
    sessions,
    fc.constantFrom(...Object.keys(FORMS)),
    fc.constantFrom(" ", "\u00a0"),
    (written, doc, space) => {
      const texts = written.map((calls) =>
        calls.map(({ command, output }) => `$${space}${command}${output ? `\n${output}` : ""}`).join("\n"),
      );
      const source = texts.map((text) => `Next.\n\n${FORMS[doc](text)}\n\n`).join("");
      const blocks = read(doc, source);
      expect(blocks.map(({ commands }) => commands.map(({ command, output }) => ({ command, output })))).toEqual(
        written,
      );
      expect(blocks.map(({ text }) => citationKey(text))).toEqual(texts.map(citationKey));
      for (const { line, command } of blocks.flatMap(({ commands }) => commands))
        expect(source.split("\n")[line - 1]).toContain(command.split("\n")[0]);
    },
  );
  fc.assert(property, { seed: 7, numRuns: 150 });
});

test("any text at all gives blocks that lie in order within it", () => {
  const fragment = fc.constantFrom(
    ..."```|~~~sh|\n|\n\n|    |$ |> |# |notes |'|\"|\\|<<EOF|EOF|$(|)|::|.. code:: sh|===|^D|for x in a; do|- ".split(
      "|",
    ),
  );
  const property = fc.property(
    fc.array(fragment, { maxLength: 40, size: "max" }),
    fc.constantFrom("a.md", "a.mdx", "a.rst", "a.sh"),
    (fragments, doc) => {
      const spans = read(doc, fragments.join("")).flatMap(({ line, endLine }) => [line, endLine]);
      expect(spans).toEqual(spans.toSorted((a, b) => a - b));
      expect(spans.filter((line) => line < 1 || line > fragments.join("").split("\n").length)).toEqual([]);
    },
  );
  fc.assert(property, { seed: 11, numRuns: 600 });
});

test.each([
  ["NFC", "NFD"],
  ["NFD", "NFC"],
])("a file whose accent is %s in the prose and %s in the command is supplied", (inProse, inCommand) => {
  const [named, path] = [inProse, inCommand].map((form) => "café.txt".normalize(form));
  const blocks = read("README.md", `Save this as \`${named}\`:\n\n    milk\n\nThen:\n\n    $ notes import ${path}\n`);
  expect(blocks.at(-1).commands[0].inputs).toMatchObject([{ kind: "write", path }]);
});

test("a short title in reStructuredText has a short underline", () => {
  expect(read("a.rst", "ls\n--\n\n::\n\n  $ notes ls\n")[0].heading).toBe("ls");
});
