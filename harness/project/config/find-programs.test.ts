import { expect, test } from "vitest";
import { discover } from "./discover.ts";
import { discoverNative } from "./discover-native.ts";
import { parseConfig } from "./read-config.ts";

function treeOf(files, history = {}) {
  const bytes = (content) => Buffer.from(typeof content === "string" ? content : JSON.stringify(content));
  const paths = Object.keys(files);
  return {
    paths,
    executables: new Set(paths.filter((path) => bytes(files[path]).toString().startsWith("#!"))),
    read: async (wanted) => new Map(wanted.filter((path) => path in files).map((path) => [path, bytes(files[path])])),
    earlier: async (path) => (history[path] ?? []).map(bytes),
  };
}

const README = { "README.md": "    $ notes list\n" };
const found = async (files, config = "{}", history = {}) =>
  (await discover(parseConfig(config, {}), treeOf({ ...README, ...files }, history))).config;

test.each([
  ["a stub among fixtures", { "fixtures/bin/notes": "#!" }],
  ["a package among test data", { "test-data/app/package.json": { bin: { notes: "x.js" } } }],
  ["a mock", { "src/__mocks__/notes": "#!" }],
  ["a completion script", { "notes.bash": "_n() { :; }\ncomplete -F _n notes\n" }],
  ["an executable completion script", { "misc/notes": "#!/bin/bash\n_n() { :; }\ncomplete -F _n notes\n" }],
  ["a Go library under cmd/", { "go.mod": "module a.b/c", "cmd/notes/root.go": "package notes" }],
])("%s is no program", async (_, files) => {
  expect((await found(files)).bin).toEqual({});
});

test("a script that prints its own completion is a program", async () => {
  const notes = '#!/bin/sh\ncompletion() { cat <<E\ncomplete -W list notes\nE\n}\n"$@"\n';
  expect((await found({ notes })).bin).toEqual({ notes: "notes" });
});

test("a package's manifest outranks a script of that name, but not a script that the docs call instead", async () => {
  const files = { "scripts/notes": "#!", "packages/cli/package.json": { bin: { notes: "cli.js" } } };
  expect((await found(files)).bin).toEqual({ notes: "packages/cli/cli.js" });
  const other = { "bin/notes": "#!", "site/package.json": { bin: { render: "cli.js" } } };
  expect((await found(other)).bin).toEqual({ notes: "bin/notes" });
});

test("a Cargo workspace builds the documented member, into the workspace's folder", async () => {
  const config = await found({
    "Cargo.toml": '[workspace]\nmembers = ["crates/*", "xtask"]',
    "crates/cli/Cargo.toml": '[package]\nname = "notes"\n[[bin]]\nname = "notesd"\nrequired-features = ["net"]',
    "crates/cli/src/main.rs": "",
    "crates/cli/src/bin/notesd.rs": "",
    "crates/codegen/Cargo.toml": '[package]\nname = "codegen"',
    "crates/codegen/src/main.rs": "",
  });
  expect(config.bin).toEqual({ notes: "target/debug/notes", notesd: "target/debug/notesd" });
  expect(config.build).toBe("(cd crates/cli && cargo build --features net)");
  expect(config.launchNames).toEqual({ "cargo:notes": "notes" });
});

test("a [[bin]] that claims src/main.rs renames the program", async () => {
  const manifest = '[package]\nname = "notes-cli"\n[[bin]]\nname = "notes"\npath = "src/main.rs"';
  const { bin, launchNames, formerNames } = await found({ "Cargo.toml": manifest, "src/main.rs": "" });
  expect({ bin, launchNames, formerNames }).toEqual({
    bin: { notes: "target/debug/notes" },
    launchNames: { "cargo:": "notes", "cargo:notes-cli": "notes" },
    formerNames: { "notes-cli": "notes" },
  });
});

test("Go builds only the main packages that are programs, in nested modules too", async () => {
  const config = await found({
    "go.mod": "module a.b/lib",
    "gen.go": "//go:build ignore\n\npackage main",
    "cmd/shared/flags.go": "package shared",
    "v2/go.mod": "module a.b/lib/v2",
    "v2/notes/main.go": "package main",
    "v2/internal/gen/main.go": "package main",
  });
  expect(config.bin).toEqual({ notes: "v2/.built/notes" });
  expect(config.build).toBe("(cd v2 && go build -o .built/notes ./notes)");
  expect(config.launchNames).toEqual({ "go:a.b/lib/v2/notes": "notes", "go:v2/notes": "notes", "go:notes": "notes" });
});

test("of two major versions of a Go program, the one that the docs say to install is built", async () => {
  const files = {
    "go.mod": "module a.b/notes",
    "main.go": "package main",
    "v2/go.mod": "module a.b/notes/v2",
    "v2/notes/main.go": "package main",
  };
  const installing = (path) => ({ ...files, "README.md": `    $ go install ${path}@latest\n    $ notes list\n` });
  expect((await found(installing("a.b/notes/v2/notes"))).bin).toEqual({ notes: "v2/.built/notes" });
  expect((await found(installing("a.b/notes"))).bin).toEqual({ notes: ".built/notes" });
});

const AUTOTOOLS = { "configure.ac": "", "Makefile.am": "SUBDIRS = src", "src/Makefile.am": "bin_PROGRAMS = notes" };
const MESON = { "meson.build": "project('notes', 'c')\nexecutable(meson.project_name(), 'a.c')" };
const CMAKE =
  "project(app C)\nadd_executable(${PROJECT_NAME} a.c)\nset_target_properties(app PROPERTIES OUTPUT_NAME notes)";

test.each([
  [{ Makefile: "BIN = out/notes\n$(BIN): a.c\n\tcc -o $@ a.c" }, "", "out/notes", "make out/notes"],
  [{ Makefile: "all:\n\tcc a.c -o notes" }, "", "notes", "make"],
  [{ configure: "#!", "Makefile.in": "notes@EXEEXT@: a.c" }, "", "notes", "./configure && make notes"],
  [{ ...AUTOTOOLS, ...MESON }, "", "src/notes", "autoreconf -fi && ./configure && make"],
  [{ ...AUTOTOOLS, ...MESON }, "automake", ".built/notes", "meson setup .built && ninja -C .built notes"],
  [{ "CMakeLists.txt": CMAKE }, "", ".built/notes", "cmake -S . -B .built && cmake --build .built --target app"],
])("C: %j, lacking %j", async (files, lacking, path, build) => {
  const findings = await discoverNative(treeOf(files), README["README.md"], (tool) => tool !== lacking);
  expect(findings).toEqual({ bin: { notes: path }, build: [build] });
});

test.each([
  [{ "yarn.lock": "# yarn lockfile v1" }, undefined, "yarn install --frozen-lockfile", "1"],
  [{ "yarn.lock": "__metadata:\n  version: 8" }, undefined, "yarn install --immutable", "4"],
  [{ "pnpm-lock.yaml": "lockfileVersion: '6.0'" }, undefined, "pnpm install --frozen-lockfile", "8"],
  [{ "package-lock.json": "" }, "pnpm@9.1.0+sha512.a", "pnpm install --no-frozen-lockfile", "9.1.0"],
])("the package manager of %j and %s", async (files, packageManager, setup, version) => {
  const config = await found({
    ...files,
    "package.json": { packageManager, bin: { notes: "x" }, dependencies: { a: "1" } },
  });
  expect([config.setup, config.packageManager?.version]).toEqual([setup, version]);
});

test("a workspace's siblings are built first, and only those that the program needs", async () => {
  const library = (name, dependencies = {}) => ({
    name,
    exports: "./dist/a.js",
    scripts: { build: "x" },
    dependencies,
  });
  const files = {
    "package.json": { workspaces: ["p/*"] },
    "p/cli/package.json": { name: "cli", bin: { notes: "cli.js" }, dependencies: { core: "*" } },
    "p/cli/cli.js": "",
    "p/core/package.json": library("core", { words: "*" }),
    "p/words/package.json": library("words"),
    "p/site/package.json": library("site"),
  };
  const build = "(cd p/words && npm run build) && (cd p/core && npm run build)";
  expect((await found(files)).build).toBe(build);
  expect(await found(files, '{ bin: { n: "p/cli/cli.js" } }')).toMatchObject({
    build,
    launchNames: { "npm:cli": "n" },
  });
});

test("a Python package is installed with no dependencies, and `python -m` counts only where it exists", async () => {
  const manifest =
    '[project]\nname = "Notes_CLI"\nversion = "1"\n[project.scripts]\nnotes = "notes.cli : app.run [color]"';
  const files = { "pyproject.toml": manifest, "src/notes/cli.py": "" };
  const config = await found(files);
  expect(config.bin).toEqual({ notes: "notes.cli:app.run" });
  expect(config.setup).toBe("python3 -m venv .venv && .venv/bin/pip install -e '.[color]'");
  expect(config.launchNames).toEqual({ "pypi:notes-cli": "notes", "module:notes.cli": "notes" });
  expect((await found({ ...files, "src/notes/__main__.py": "" })).launchNames).toHaveProperty(
    ["module:notes"],
    "notes",
  );
});

test("setup.py's other entry points are no programs", async () => {
  const setup = `setup(entry_points={"console_scripts": ["notes=a:main"], "pytest11": ["plug=a:plugin"]})`;
  expect((await found({ "setup.py": setup })).bin).toEqual({ notes: "a:main" });
});

test("former names come from the manifest's history, the package and the file, even with a complete config", async () => {
  const files = { "package.json": { name: "@acme/notes-cli", bin: { notes: "bin/memo.js" } } };
  const history = { "package.json": [{ bin: { jot: "jot.js" } }, "{ broken", { bin: { make: "bin/memo.js" } }] };
  const config = await found(files, '{ bin: { notes: "bin/memo.js" }, setup: null, build: null }', history);
  expect(config.formerNames).toEqual({ jot: "notes", memo: "notes", "notes-cli": "notes" });
  expect(config.launchNames).toEqual({ "npm:@acme/notes-cli": "notes" });
});
