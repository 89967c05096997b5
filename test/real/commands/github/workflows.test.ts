import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { Project, ROOT, session, showProject } from "../../../support/project.ts";

const ACTIONLINT = join(ROOT, "test/real/parts/.cache/actionlint");
const node = (files, more) => ({
  "cli.js": "#!/usr/bin/env node\n",
  "package.json": { name: "hi", bin: "cli.js", dependencies: { a: "1" }, ...more },
  ...files,
});
const python = (files) => ({
  "pyproject.toml": '[project]\nname = "hi"\nversion = "1"\n[project.scripts]\nhi = "hi:main"\n',
  "hi.py": "",
  ...files,
});
const TOOLS =
  /(pnpm|bun)@\S+|setup-(go|python)|pipx install \w+|ninja-build|mapmend check|rustup|submodules|--budget \w+|node-version: (?!24)\d+/g;

test.each([
  ["npm", node({ "package-lock.json": {} }), []],
  [
    "pnpm",
    node({ "pnpm-lock.yaml": "", ".gitmodules": "", ".nvmrc": "v22.1" }, { packageManager: "pnpm@9.1.0" }),
    ["submodules", "node-version: 22", "pnpm@9.1.0"],
  ],
  ["Bun", node({ "bun.lock": "" }), ["bun@1"]],
  ["pip", python({}), ["setup-python"]],
  ["uv", python({ "uv.lock": "", ".python-version": "3.12" }), ["setup-python", "pipx install uv"]],
  ["Go", { "go.mod": "module example.com/hi\n", "main.go": "package main\nfunc main() {}\n" }, ["setup-go"]],
  ["Rust", { "Cargo.toml": '[package]\nname = "hi"\n', "src/main.rs": "" }, ["rustup"]],
  [
    "meson",
    { "meson.build": "project('hi', 'c')\nexecutable('hi', 'hi.c')\n", "hi.c": "", "e2e/hi.mapmend.ts": "" },
    ["pipx install meson", "ninja-build"],
  ],
])(
  "both workflows for a project of %s install what it uses and no more, and pass actionlint",
  async (name, files, tools) => {
    const [agent, scale] = name === "Go" ? ["codex", "M"] : ["claude", ""];
    const project = new Project({
      ...files,
      "README.md": session("$ hi"),
      "mapmend.config.json": { agent: { name: agent } },
    });
    const [nightly, small] = [
      await project.json(["init", "--github", "--from", "git+https://example.org/mapmend.git#3f9c21a"]),
      await project.json(["init", "--github", "test", "--from", "https://example.org/mapmend.tgz"]),
    ];
    const toolsIn = ({ path }) =>
      JSON.stringify(parse(project.read(path)))
        .replace(/":/g, ": ")
        .replace(/\\n|"/g, " ")
        .match(TOOLS) ?? [];
    expect(toolsIn(nightly)).toEqual([...tools, `--budget 20${scale}`, `--budget 5${scale}`]);
    expect([toolsIn(small), small.secrets]).toEqual([name === "meson" ? [...tools, "mapmend check"] : tools, []]);
    expect(project.read(nightly.path)).toMatch(/--allow-scripts=(@[\w/-]+)\S* \1@/);
    // GitHub gives neither to the pull request of a fork.
    expect(project.read(small.path)).not.toMatch(/\b(vars|secrets)\./);
    expect(await execa(ACTIONLINT, { cwd: project.path, reject: false })).toMatchObject({ stdout: "", exitCode: 0 });
  },
);

test("under Actions, test marks a broken example at its lines", async () => {
  const project = showProject({ good: "right", "a,b": "100%" });
  const { stdout } = await project.mapmend(["test"], { env: { GITHUB_ACTIONS: "true" } });
  expect(stdout.match(/^::.*/gm)).toEqual([
    expect.stringMatching(/^::error file=README.md,line=11,endLine=12,title=a%2Cb::The output.*%0A.*100%25/),
  ]);
});
