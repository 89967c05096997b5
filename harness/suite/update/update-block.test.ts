import fc from "fast-check";
import { expect, test } from "vitest";
import { readBlocks } from "../../project/tutorial/read-blocks.ts";
import { memoize } from "../../system/memoize.ts";
import { updateBlock } from "./update-block.ts";

const FACTS = { programs: { tool: "bin/tool" }, paths: ["bin/tool"], variables: [] };
const known = memoize(8);
const read = (name, text) => known(name + text, () => readBlocks(name, text, FACTS));
const lines = (...all) => `${all.flat().join("\n")}\n`;
const fence = (language, ...all) => lines(`\`\`\`${language}`, ...all, "```");
const session = (...all) => fence("console", ...all);
const led = (lead, all) => all.map((line) => (lead + line).trimEnd());

/** Updates a block whose commands print `outputs`, each of which is stdout or a part of a step. */
function update(doc, outputs, { name = "README.md", position = 0, details = [] } = {}) {
  const runs = [outputs].flat().map((output) => {
    const step = { exitCode: 0, stdout: "", stderr: "", ...(typeof output === "string" ? { stdout: output } : output) };
    return [step, step];
  });
  return updateBlock(doc, { position, runs, details, read: (text) => read(name, text) });
}

/** The ways to show a command with its output: a file's name, and the text for given lines. */
const LAYOUTS = {
  session: ["a.md", (command, output) => session(`$ ${command}`, ...output)],
  list: [
    "a.md",
    (command, output) => lines("1. Do:", "", led("   ", ["```console", `$ ${command}`, ...output, "```"])),
  ],
  quote: ["a.md", (command, output) => lines(led("> ", ["```console", `$ ${command}`, ...output, "```"]))],
  indented: ["a.md", (command, output) => lines("Do:", "", led("    ", [`$ ${command}`, ...output]))],
  tab: ["a.md", (command, output) => lines("Do:", "", led("\t", [`$ ${command}`, ...output]))],
  apart: ["a.md", (command, output) => `${fence("sh", command)}\nThis prints:\n\n${fence("text", ...output)}`],
  comments: ["a.md", (command, output) => fence("sh", command, "# Output:", ...led("# ", output))],
  pre: [
    "a.md",
    (command, output) =>
      `<pre><code>$ ${command}\n${output.join("\n").replaceAll("<", "&lt;").replaceAll(">", "&gt;")}</code></pre>\n`,
  ],
  rst: ["a.rst", (command, output) => lines(".. code-block:: console", "", led("   ", [`$ ${command}`, ...output]))],
  asciidoc: ["a.adoc", (command, output) => lines("[source,console]", "----", `$ ${command}`, ...output, "----")],
  cram: ["a.t", (command, output) => lines("Do:", "", led("  ", [`$ ${command}`, ...output]))],
  script: ["a.sh", (command, output) => lines(command, "# Output:", led("# ", output))],
};
const PLAIN = ["count: 1", "count: 2", "  port: 80", "port: 80", "a <b> 3", "größe 4", "日本 5"];
const AWKWARD = ["```", "~~~", "----", "$ tool b", "> more", "# title", "</pre>", "[1]", "", "--flag \\", "^D", "<!--"];

const outputsOf = (pool) =>
  fc
    .tuple(fc.constantFrom("count: 1", "count: 2"), fc.array(fc.constantFrom(...pool), { maxLength: 4 }))
    .map((one) => one.flat());

test.each([
  ["ordinary output is written", PLAIN, true],
  ["awkward output is written or refused", [...PLAIN, ...AWKWARD], false],
])("%s, and the doc is then as if its author had shown that output", (_, pool, isAlwaysWritten) => {
  const layouts = fc.constantFrom(...Object.values(LAYOUTS));
  fc.assert(
    fc.property(layouts, outputsOf(PLAIN), outputsOf(pool), fc.nat(2), ([name, show], old, more, position) => {
      const printed = [...more, "total 9"];
      // The other examples show the same output, and must not be taken for this one.
      const docWith = (output) =>
        ["a", "b", "c"].map((word, at) => show(`tool ${word}`, at === position ? output : old)).join("\n");
      const result = update(docWith(old), lines(printed), { name, position });
      // A comment that would be lost may be the author's own.
      const losesComment = show("tool", []).includes("# Output:") && result.reason?.includes("may be a remark");
      if (losesComment || (!isAlwaysWritten && result.reason)) return;
      expect(result.reason ?? result.doc).toBe(docWith(printed));
      const commandsIn = (doc) => read(name, doc).map(({ commands }) => commands.map(({ command }) => command));
      expect(commandsIn(result.doc)).toEqual([["tool a"], ["tool b"], ["tool c"]]);
    }),
    { seed: 25, numRuns: 120 },
  );
});

test.each([
  ["a comment behind the command", (n) => fence("sh", `tool 2 # => ${n}`), "3"],
  ["a marked comment", (n) => fence("sh", "tool 2", `# => ${n}`), "3"],
  ["a doc with no final line end", (n) => `Do:\n\n    $ tool\n    ${n}`, "3"],
  ["output that the author indents", (n) => session("$ tool", "    a", `      b ${n}`), "a\n  b 3"],
  ["output whose margin the author removed", (n) => session("$ tool", "a", `  b ${n}`), "  a\n    b 3"],
  ["a cut", (n) => session("$ tool", `rows ${n}`, "[snip]", "end"), "rows 3\nx\ny\nend"],
  ["a documented error", (n) => session("$ tool", `error: no note ${n}`), { stderr: "error: no note 3", exitCode: 1 }],
  [
    "the shared output of two commands",
    (n) => fence("sh", "tool a", "tool b") + fence("", `a ${n}`, `b ${n}`),
    ["a 3", "b 3"],
  ],
  ["a tab after another", (n) => `${session("$ tool a", "2")}\n${session("$ tool b", n)}`, "3", { position: 1 }],
])("only the stale text changes in %s", (_, doc, outputs, options) => {
  expect(update(doc(2), outputs, options)).toMatchObject({ doc: doc(3), doubt: undefined });
});

test.each([
  ["keys that move down a level", ["a: 1", "b: 2"], ["a: 1", "c:", "  b: 2"]],
  ["keys that all move down a level", ["a: 1", "b: 2"], ["c:", "  a: 1", "  b: 2"]],
  ["keys that move up a level", ["c:", "  a: 1", "  b: 2"], ["a: 1", "b: 2"]],
  ["indented rows that gain a title", ["  a 1", "  b 2"], ["Rows", "  a 1", "  b 2"]],
  ["a table that grows wider", ["id  name", "1   tea"], ["id    name", "1     tea", "1000  milk"]],
  ["lines with # that move", ["x 0", "# b", "b 1", "# a", "a 1"], ["x 0", "# a", "a 1", "# b", "b 1"]],
])("%s are written as they are printed", (_, old, printed) => {
  expect(update(session("$ tool", ...old), lines(printed)).doc).toBe(session("$ tool", ...printed));
});

const rstTab = (label, code) => `.. tab:: ${label}\n\n   .. code-block:: console\n\n      ${code}\n\n`;
test.each([
  ["part of the command", fence("sh", "tool \\", "  --name a", "  --layers 3 \\", "  --lid")],
  ["part of the command", session("$ tool \\ ", "--lid")],
  ["part of the command", session("$ tool --name a", "--lid", "Packed 2")],
  ["part of the command", session("$ tool --name a", "    pears.txt")],
  ["part of the command", session("$ tool --name a", "| sort")],
  ["another command", session("$ tool a", "Packed 2", "PS C:\\> tool.exe b")],
  ["in another tab", rstTab("Linux", "$ tool a") + rstTab("Windows", "Packed 2"), "a.rst"],
  ["in another tab", `${fence("sh Linux", "tool a")}\n${fence("text Windows", "Packed 2")}`],
  ["another command", fence("sh", "tool a") + fence("text", "in-box run image tool a")],
  ["a remark", session("$ tool a", "Packed 2  # the number of crates")],
  ["a remark", fence("sh", "tool a", "# Packed 2", "# Keep them cool")],
  ["something else", fence("sh", "tool a") + fence("python", "print(open('crate').read())")],
])("text that may be %s is left: %j", (what, doc, name) => {
  expect(update(doc, "Packed 3\n", { name }).reason).toContain(`may be ${what}`);
});

test("the author can say that such text is output", () => {
  const doc = (line) => `<!-- mapmend: output -->\n${session("$ tool flags", line)}`;
  expect(update(doc("--lid"), "none").doc).toBe(doc("none"));
});

test.each([
  ["it prints an error", "Error: could not open the store"],
  ["it prints an error", '{ "error": "closed" }'],
  ["it prints an error", "ERROR 404"],
  ["it crashes", "Traceback (most recent call last):\n  File x"],
  ["it fails, with exit code 1", { stdout: "error: 3 items", exitCode: 1 }],
  ["it prints only on stderr", { stderr: "closed" }],
  ["it prints nothing", ""],
  ["is not text", "4 items\0"],
  ["cannot put the new output in the place of the old", "4 items\n```\nmore"],
  ["cannot put the new output in the place of the old", "4 items\n$ tool more"],
])("nothing is written where %s: %j", (reason, output) => {
  expect(update(session("$ tool count", "3 items"), output).reason).toContain(reason);
});

test.each([
  ["Fehler: Datenbank nicht gefunden", true],
  ["cannot read 3 items", true],
  ["Accès refusé", true],
  ["无法打开数据库 2", true],
  ["3 items\nОшибка: не удалось закрыть файл", true],
  ["4 items", false],
  ["Total: 3 items", false],
  ["3 items\nof which two are open", false],
])("a person must accept %j: %s", (output, isInDoubt) => {
  const { doc, doubt } = update(session("$ tool count", "3 items"), output);
  expect([doc, !!doubt]).toEqual([session("$ tool count", output), isInDoubt]);
});

test.each([
  ["Zugriff verweigert", true],
  ["Serving on port now", false],
  ["Running at 10.0.0.1 80", false],
  ["up", false],
])("where the docs show no figures, a person must accept %j: %s", (output, isInDoubt) => {
  expect(!!update(session("$ tool status", "Running on port now"), output).doubt).toBe(isInDoubt);
});

test("the machine's details become wildcards, unless the example has that word already", () => {
  const details = ["ann", "box", "/home/ann", "10.1.2.3", "root"];
  const { doc } = update(session("$ tool", "root 1"), "root 2\nann@BOX (10.1.2.3) /home/ann/x banner box-1.log", {
    details,
  });
  expect(doc).toBe(session("$ tool", "root 2", "...@... (...) .../x banner ...-1.log"));
});
