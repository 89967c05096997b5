import { expect, test } from "vitest";
import { parseConfig } from "./config/read-config.ts";
import { loadProject } from "./project.ts";

const session = (word) => `~~~console\n$ notes ${word}\n~~~\n`;
const pages = (...paths) => Object.fromEntries(paths.map((path) => [path, session(path)]));

function load(files, config = {}) {
  const read = async (wanted) => new Map(wanted.filter((at) => at in files).map((at) => [at, Buffer.from(files[at])]));
  const file = parseConfig(JSON.stringify({ bin: { notes: "notes" }, ...config }), {});
  return loadProject(file, { paths: Object.keys(files), executables: new Set(), read });
}
const docsOf = async (files) => [...(await load(files)).docs.keys()].sort();

test.each([
  ["README.md", "[a](./man/My%20Page.md#top 'title')", "man/My Page.md"],
  ["README.md", "[a][b]\n\n[b]: <man/a b.mkd>", "man/a b.mkd"],
  ["README.md", '<a href="/man/">a</a>', "man/README.md"],
  ["README.md", "[a](https://github.com/o/r/blob/main/man/a.md?plain=1)", "man/a.md"],
  ["README.md", "[a](man/a.html)", "man/a.md"],
  [".github/README.md", "[a](../Commands.mdown)", "Commands.mdown"],
  ["README.rst", "`a <man/a.rst>`_", "man/a.rst"],
  ["README.rst", ".. toctree::\n   :maxdepth: 1\n\n   man/a", "man/a.rst"],
  ["README.adoc", "link:man/a.md[A]", "man/a.md"],
  ["README.adoc", "<<man/a#top,A>>", "man/a.md"],
  ["README", "See [a](man/a.md).", "man/a.md"],
])("%s: %j leads to %s", async (readme, link, page) => {
  const files = { [readme]: link, [page]: `${session("a")}\n.. code:: sh\n\n   notes a`, ...pages("man/other.md") };
  expect(await docsOf(files)).toEqual([readme, page].sort());
});

test("links are followed on from page to page, but not to what is no tutorial", async () => {
  const left = ["CHANGELOG.md", "CONTRIBUTING.md", "LICENSE.md", "vendor/x/README.md", "test/fixtures/a.md"];
  const translations = ["README.zh-CN.md", "i18n/README_ja.md", "man/fr/b.md"];
  const files = {
    ...pages(...left, ...translations, "man/b.md", "man/c.md"),
    "README.md": [...left, ...translations, "man/a.md", "man/b.md"].map((path) => `[a](${path})`).join("\n"),
    "man/a.md": "[c](c.md) [up](../README.md) [far](https://example.org/man/b.md)",
  };
  expect(await docsOf(files)).toEqual(["README.md", "man/a.md", "man/b.md", "man/c.md"]);
});

test("a README that is a symbolic link is read once, and its links start at its target", async () => {
  const text = `[a](a.md) [self](README.md)\n\n${session("ls")}`;
  expect(await docsOf({ "README.md": text, "cli/README.md": text, ...pages("cli/a.md") })).toEqual([
    "README.md",
    "cli/a.md",
  ]);
});

test("links are followed to a limit, and the first page past it is named", async () => {
  const chain = Array.from({ length: 205 }, (_, at) => [`p${at}.md`, `[a](p${at + 1}.md)`]);
  const { unreadDocs } = await load({ "README.md": `[a](p0.md)\n${session("ls")}`, ...Object.fromEntries(chain) });
  expect(unreadDocs).toEqual([{ path: "p200.md", reason: "links are followed to at most 200 pages" }]);
});

test("a discovered doc that cannot be read is named, and stops no other", async () => {
  const files = {
    ...pages("README.md"),
    "docs/a.org": "* A",
    "docs/b.md": Buffer.from([0x89, 0x50, 0, 0, 0, 0, 0x47, 0x0d]),
    "docs/c.md": `${"> ".repeat(101)}a`,
    "docs/d.md": "a".repeat(3 * 2 ** 20),
    "notes.1": ".TH NOTES",
  };
  const { blocks, unreadDocs } = await load(files);
  expect(blocks).toHaveLength(1);
  expect(unreadDocs.map(({ path, reason }) => `${path} ${reason.slice(0, 23)}`)).toEqual([
    "docs/a.org mapmend cannot read Org",
    "docs/b.md it holds NUL bytes, so ",
    "docs/c.md at line 1, this nests m",
    "docs/d.md it is 3.0 MiB, and the ",
  ]);
  await expect(load(files, { tutorials: ["docs/b.md"] })).rejects.toThrow("docs/b.md holds NUL bytes");
});

test.each([
  ["README.pod", "POD"],
  ["man/notes.1", "man pages as tutorials, and only checks the flags and subcommands that they mention"],
  ["docs/index.html", "HTML"],
])("%s, as the only doc, is named in the error", async (path, format) => {
  await expect(load({ [path]: "a" })).rejects.toThrow(
    `Found no block. ${path} is not read: mapmend cannot read ${format}.`,
  );
});

test.each([
  ["LF", (text) => text],
  ["CRLF and a BOM", (text) => `\uFEFF${text.replaceAll("\n", "\r\n")}`],
  ["UTF-16", (text) => Buffer.from(`\uFEFF${text}`, "utf16le")],
])("docs and the files that they include, saved with %s", async (_, save) => {
  const { blocks } = await load({
    "README.adoc": save("= A\n\n[source,console]\n----\n$ notes a\ninclude::out/a.txt[]\n----\n"),
    "docs/b.md": save("<pre>\n$ notes b\n{{#include ../out/b.txt}}\n</pre>\n"),
    "out/a.txt": save("A\n"),
    "out/b.txt": save("{{#include a.txt}}\nB\n"),
  });
  expect(blocks.map(({ line, text }) => [line, text])).toEqual([
    [5, "$ notes a\nA"],
    [2, "$ notes b\nA\nB"],
  ]);
});

test("of README and README.md with the same text, the one with the extension is read", async () => {
  expect(await docsOf({ README: session("ls"), "README.md": session("ls") })).toEqual(["README.md"]);
});
