import assert from "node:assert/strict";
import { appendFileSync, mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { $ } from "zx";
import type { Block } from "../../harness/project/tutorial/block.ts";
import type { Run } from "../../harness/runs/store/schema.ts";
import { DOWNLOADS } from "../downloads.ts";
import type { Case } from "./case.ts";
import { type Example, otherTools } from "./other-tools.ts";
import { type Timing, timed } from "./stopwatch.ts";
import { MAIN } from "./time-map.ts";

/** A repository at `path`, in a folder `top` of its own, and a shell that runs in it. */
type Project = { top: string; path: string; run: typeof $ };

/** A package whose README has examples. `install` puts its program where cram and scrut find it, in `$1/bin`. */
type Published = { name: string; version: string; source: keyof typeof DOWNLOADS; install: string };

const CALC = "#!/usr/bin/env node\nconsole.log(Number(process.argv[3]) + Number(process.argv[4]));\n";

const SLOW_NOTES = `#!/bin/sh
echo >>"$CALLS"; sleep 1
case $1 in add) echo "$2" >>"$HOME/notes";; count) echo "$(cat "$HOME/notes" | wc -l) notes";; *) echo "$2";; esac
`;

const PUBLISHED: Record<string, Published> = {
  node: {
    name: "ndjson-cli",
    version: "0.3.1",
    source: "npm",
    install: 'npm install -g --install-links --prefix "$1" .',
  },
  python: {
    name: "python-slugify",
    version: "8.0.4",
    source: "pypi",
    install: 'python3 -m venv "$1" && "$1/bin/pip" install .',
  },
  rust: { name: "choose", version: "1.3.6", source: "crate", install: 'cargo install --locked --root "$1" --path .' },
};

const blockOf = ({ command, output }: Example): string =>
  ["```console", `$ ${command}`, ...(output ? [output] : []), "```\n\n"].join("\n");

/** `fill` returns the files to write. Commands get `env`, a HOME of their own and a cache of their own. */
async function makeProject(
  parent: string,
  fill: (project: Project) => Promise<Record<string, string>>,
  env: NodeJS.ProcessEnv = { PATH: process.env.PATH },
): Promise<Project> {
  const top = mkdtempSync(join(parent, "case-"));
  const path = join(top, "project");
  mkdirSync(path);
  const own = { HOME: top, ...env, XDG_CACHE_HOME: join(top, "cache"), CALLS: join(top, "log/calls") };
  const project = { top, path, run: $({ cwd: path, quiet: true, env: own }) as typeof $ };
  for (const [name, text] of Object.entries(await fill(project))) {
    mkdirSync(dirname(join(path, name)), { recursive: true });
    writeFileSync(join(path, name), text, { mode: text.startsWith("#!") ? 0o755 : 0o644 });
  }
  await project.run`git init -q && git add --all && git -c user.name=Bench -c user.email=bench@localhost commit -qm Start`;
  return project;
}

async function timeTest({ run }: Project): Promise<Timing & Pick<Run, "tasks"> & { told: string }> {
  const { result, ...timing } = await timed(() => run`node ${MAIN} test --json`.nothrow());
  assert(result.stdout, result.stderr);
  return { ...timing, tasks: JSON.parse(result.stdout).tasks, told: result.stderr };
}

async function calcProject(parent: string, length: number): Promise<Project & { examples: Example[] }> {
  const examples = Array.from({ length }, (_, index) => ({ command: `calc add ${index} 1`, output: `${index + 1}` }));
  const files = {
    "README.md": examples.map((example) => `# ${example.command}\n\n${blockOf(example)}`).join(""),
    "bin/calc": CALC,
    "package.json": JSON.stringify({ name: "calc", bin: "bin/calc" }),
  };
  return { ...(await makeProject(parent, async () => files)), examples };
}

function againstCram(isSynced: boolean): Case["prepare"] {
  return async (folder) => {
    const project = await calcProject(folder, 200);
    const { examples, path, top, run } = project;
    if (isSynced) await run`node ${MAIN} sync`;
    const timeOthers = await otherTools(examples, top, { PATH: `${path}/bin:${process.env.PATH}` });
    return async () => {
      const own = await timeTest(project);
      assert.equal(own.tasks.filter(({ before }) => before === "pass").length, examples.length);
      return { own, ...(await timeOthers()) };
    };
  };
}

function published({ name, version, source, install }: Published): Case {
  const prepare: Case["prepare"] = async (folder) => {
    const download = async ({ path }: Project): Promise<Record<string, string>> => {
      await DOWNLOADS[source](name, version, mkdtempSync(join(folder, "download-")), path);
      return {};
    };
    // Installing needs this machine's registry settings.
    const project = await makeProject(folder, download, process.env);
    const { top, path, run } = project;
    const first = await timeTest(project);
    const blocks: Block[] = JSON.parse((await run`node ${MAIN} blocks --json`).stdout);
    const ran = blocks.filter(({ line }) =>
      first.tasks.some(({ before, block }) => before !== "todo" && block?.line === line),
    );
    await run`bash -c ${install} bash ${top}/installed && git clean -fdxq && git checkout -q .`;
    const env = { ...process.env, PATH: `${top}/installed/bin:${process.env.PATH}`, HOME: top };
    const timeOthers = await otherTools(
      ran.flatMap(({ commands }) => commands),
      top,
      env,
    );
    const note = `${ran.length} of ${first.tasks.length} examples can run; the first test took ${first.wall.toFixed(1)} s`;
    return async () => {
      appendFileSync(join(path, ran[0]?.doc ?? ""), "\nOne more line.\n");
      const own = await timeTest(project);
      assert.match(own.told, /^Took .* from the cache/m);
      assert.equal(own.tasks.map(({ before }) => before).join(), first.tasks.map(({ before }) => before).join());
      return { own, ...(await timeOthers()), note };
    };
  };
  return { title: `test on ${name} ${version} after a change to its README, against cram`, prepare };
}

/** The benchmarks of `test`. */
export const TEST_CASES: Record<string, Case> = {
  examples: { title: "test on 200 examples of a Node program, against cram", target: 0.8, prepare: againstCram(false) },

  synced: { title: "The same, after sync has written their tests", target: 0.8, prepare: againstCram(true) },

  one: {
    title: "test on one example, 10 times, against node -e 0",
    target: 20,
    async prepare(folder) {
      const { run } = await calcProject(folder, 1);
      const repeated = (args: string[]): Promise<Timing> => timed(() => run`for _ in {1..10}; do node ${args}; done`);
      return async () => ({ own: await repeated([MAIN, "test"]), baseline: await repeated(["-e", "0"]) });
    },
  },

  ...Object.fromEntries(Object.entries(PUBLISHED).map(([name, entry]) => [name, published(entry)])),

  long: {
    title: "test on 220 blocks of a program that takes 1 s a call, against one call for each block",
    async prepare(folder) {
      // In each five, one leaves state, two need it and two stand alone. One of each pair fails.
      const examples = Array.from({ length: 44 }, (_, index) => [
        { command: `notes add n${index}` },
        { command: `notes count a${index}`, output: `${index + 1} notes` },
        { command: `notes count b${index}`, output: `${index + 1} entries` },
        { command: `notes say c${index}`, output: `c${index}` },
        { command: `notes say d${index}`, output: "stale" },
      ]).flat();
      const sandbox = { name: "local", writable: ["../log"] };
      const project = await makeProject(folder, async () => ({
        "README.md": examples.map(blockOf).join(""),
        notes: SLOW_NOTES,
        "mapmend.config.json": JSON.stringify({ bin: { notes: "notes" }, env: ["CALLS"], sandbox }),
        "../log/calls": "",
      }));
      const calls = join(project.top, "log/calls");
      return async () => {
        writeFileSync(calls, "");
        const own = await timeTest(project);
        assert.equal(own.tasks.filter(({ before }) => before === "fail").length, 88);
        const note = `calls for each block: ${(readFileSync(calls).length / examples.length).toFixed(1)}`;
        return { own, baseline: { wall: examples.length, cpu: Number.NaN }, note };
      };
    },
  },
};
