import { execFileSync } from "node:child_process";
import { appendFileSync, chmodSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Project, temporaryFolder } from "../../../test/support/project.ts";
import { readConfig } from "../../project/config/read-config.ts";
import { loadProject } from "../../project/project.ts";
import { workingTree } from "../../system/git/tree.ts";
import { Copy } from "../copies/copy.ts";
import { openBuilds } from "./base-build.ts";
import { openSandboxContext } from "./sandbox-context.ts";

const signal = new AbortController().signal;

/** A project, and a way to open a sandbox on its HEAD as a run does: with the cache, or as `--no-cache` would. */
async function built(files, { setup, build }) {
  const [cache, log] = [temporaryFolder("cache"), join(temporaryFolder("log"), "steps")];
  const logged = (step, command) => command && `echo ${step} >>${log}; ${command}`;
  const steps = { setup: logged("setup", setup), build: logged("build", build) };
  const project = new Project({
    ...{ "bin/tool": "#!/bin/sh\n", "README.md": "# tool\n", ...files },
    "mapmend.config.json": { tutorials: ["README.md"], bin: { tool: "bin/tool" }, ...steps },
  });
  const { config } = await loadProject(await readConfig(project.path), await workingTree(project), "nothing");
  const open = async ({ isCached = true, base = project.git("rev-parse", "HEAD") } = {}) => {
    const preparation = {
      ...{ folder: temporaryFolder("sandbox"), repository: project.path, base, config, slots: 1 },
      ...{ submodules: {}, passed: {}, secrets: {}, cache: isCached ? cache : undefined },
      confinement: { wanted: false, private: [] },
    };
    const sandbox = await openSandboxContext(preparation);
    const { builds, buildBase } = await openBuilds(sandbox, preparation);
    const copy = await Copy.create(sandbox, "proof", builds, true);
    await buildBase(() => copy.checkOut(base, signal));
    return { copy, another: () => Copy.create(sandbox, "proof", builds) };
  };
  /** The steps that have run since it was last called. */
  const ran = () => {
    const names = existsSync(log) ? readFileSync(log, "utf8").split("\n").filter(Boolean) : [];
    writeFileSync(log, "");
    return names.join(" ");
  };
  return { project, open, ran };
}

function contentsOf({ root }) {
  const list = "find . -path ./.git -prune -o -type f -exec cksum {} + -o -print; find . -name '*.*' -perm -100";
  return execFileSync("sh", ["-c", `{ ${list}; } | grep -v '^./.git' | sort`], { cwd: root, encoding: "utf8" });
}

const PATHS = ["src/a.sh", "src/deep/b.md", "docs/help.md", "docs/other.md", "texts/c.md", "lock.txt", "README.md"];
const pathAt = fc.constantFrom(...PATHS, "src/extra.on", "e2e/a.mapmend.ts", "e2e/fixture/files/d.txt");
const change = fc.record({
  kind: fc.constantFrom("edit", "edit", "rename", "delete", "chmod", "spoil"),
  path: pathAt,
  to: pathAt,
  isNewRun: fc.boolean(),
});

test.each([
  ["copies folders and embeds a doc", 1, "cp -R src dist; cat docs/help.md README.md >dist/help"],
  ["goes by names", 2, "mkdir -p dist; ls docs >dist/list; [ ! -e src/extra.on ] || cp -R deps dist/"],
  ["takes its sources from git", 3, "mkdir -p dist; git archive HEAD | tar -xC dist; rm -rf dist/e2e"],
])("after any edits, renames and deletions, a kept build that %s equals a fresh one", async (_, seed, build) => {
  const setup = "mkdir deps; cp lock.txt deps/; cp -R texts deps/; true";
  const files = Object.fromEntries(PATHS.map((path) => [path, `${path}\n`]));
  const { project, open } = await built(files, { setup, build: `${build}; true` });
  let { copy } = await open();
  for (const [index, { kind, path, to, isNewRun }] of fc.sample(change, { seed, numRuns: 12 }).entries()) {
    const isThere = existsSync(join(project.path, path));
    if (kind === "spoil") for (const name of ["deps/lock.txt", "dist/new"]) spoil(join(copy.root, name));
    else if (kind === "edit" || !isThere) project.write({ [path]: `edit ${index}\n` });
    else if (kind === "chmod") chmodSync(join(project.path, path), 0o755);
    else project.write({ ...(kind === "rename" && { [to]: project.read(path) }), [path]: null });
    const commit = project.commit();
    if (isNewRun) ({ copy } = await open());
    else await copy.checkOut(commit, signal);
    expect(contentsOf(copy), `${kind} ${path}`).toBe(contentsOf((await open({ isCached: false })).copy));
  }
});

function spoil(file) {
  mkdirSync(dirname(file), { recursive: true });
  appendFileSync(file, "spoiled\n");
}

test("a step runs again only for what it was not shown to leave alone", async () => {
  const files = { "lock.txt": "v", "src/a": "a", "src/unread": "u", "docs/help.md": "h", "docs/other.md": "o" };
  const { project, open, ran } = await built(files, {
    setup: "cp lock.txt deps",
    build: "cat src/a docs/help.md >out",
  });
  const after = async (changed) => {
    project.write(changed).commit();
    await open();
    return ran();
  };
  expect(await after({})).toBe("setup build");
  expect(await after({ "README.md": "2", "docs/other.md": "2", "e2e/a.mapmend.ts": "", "e2e/a.1.txt": "" })).toBe("");
  expect(await after({ "docs/help.md": "2" })).toBe("build");
  expect(await after({ "src/unread": "2" })).toBe("build");
  expect(await after({ "src/new": "2" })).toBe("build");
  expect(await after({ "lock.txt": "v2" })).toBe("setup build");
  expect(await after({ "src/requirements.txt": "" })).toBe("setup build");
});

test.each([
  ["links to it", "ln README.md out"],
  ["copies it without a trace", "cp -p README.md out; touch -a -d @0 README.md"],
  ["asks git for it", "git show HEAD:README.md >out"],
])("a doc is an input of a build that %s", async (_, build) => {
  const { project, open } = await built({}, { build });
  await open();
  project.write({ "README.md": "Reworded" }).commit();
  expect(readFileSync(join((await open()).copy.root, "out"), "utf8")).toBe("Reworded");
});

test("a new tag is an input of a build that asks git, and reading git's config is not asking", async () => {
  const { project, open, ran } = await built(
    {},
    { setup: "git config a.b c", build: "git describe --tags --always >out" },
  );
  await open();
  ran();
  project.git("tag", "v2");
  expect(readFileSync(join((await open()).copy.root, "out"), "utf8")).toBe("v2\n");
  expect(ran()).toBe("build");
});

test("products that name their folder are moved to another copy, and not made again", async () => {
  const { project, open, ran } = await built(
    {},
    { setup: 'mkdir deps; echo "$PWD" >deps/where; ln -s "$PWD" deps/link' },
  );
  const other = await (await open()).another();
  await other.checkOut(project.git("rev-parse", "HEAD"), signal);
  const [where, link] = ["deps/where", "deps/link/deps/where"].map((path) =>
    readFileSync(join(other.root, path), "utf8"),
  );
  expect([where, link, ran()]).toEqual([`${other.root}\n`, `${other.root}\n`, "setup"]);
});

test("what a later commit's build leaves in HOME does not reach the next run", async () => {
  const { project, open } = await built(
    { word: "one" },
    { build: "mkdir -p ~/.cache; cat word >>~/.cache/seen; cp ~/.cache/seen out" },
  );
  const { copy } = await open();
  await copy.checkOut(project.write({ word: "poison" }).commit(), signal);
  project.write({ word: "two" }).commit();
  expect(readFileSync(join((await open()).copy.root, "out"), "utf8")).toBe("onetwo");
});

test("a commit gets the base's setup only if the base's own cannot be repeated", async () => {
  const token = join(temporaryFolder(), "token");
  writeFileSync(token, "yes");
  const setup = `grep -q yes ${token} && ! grep -q broken word && cp word deps`;
  const { project, open } = await built({ word: "one" }, { setup });
  const base = project.git("rev-parse", "HEAD");
  const [broken, sound] = ["broken", "two"].map((word) => project.write({ word }).commit());
  await expect((await open({ base })).copy.checkOut(broken, signal)).rejects.toThrow("setup");

  const { copy } = await open({ base });
  writeFileSync(token, "no");
  expect(await copy.checkOut(sound, signal)).toMatchObject({ hasBorrowedSetup: true });
});
