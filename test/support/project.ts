import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { execa } from "execa";
import { newestRun } from "../../harness/runs/store/run-folder.ts";
import { dedent } from "../../harness/system/text/indent.ts";

export const ROOT = resolve(import.meta.dirname, "../..");
export const MAIN = join(ROOT, "dist/cli/main.js");

/** Every test's folders lie in this one, which the global setup removes. */
export function temporaryFolder(name = "t", parent = process.env.MAPMEND_TEST_TMP ?? tmpdir()) {
  return realpathSync(mkdtempSync(join(parent, `${name}-`)));
}

export function fixture(name) {
  return readFileSync(join(ROOT, "test/fixtures", name), "utf8");
}

/** A console block, from its lines. */
export function session(...lines) {
  return `\`\`\`console\n${lines.join("\n")}\n\`\`\`\n\n`;
}

/** A real git repository, and the real CLI to run in it with a HOME of its own and none of this process's variables. */
export class Project {
  constructor(files = {}, { commit = true, name = "a project", main = MAIN, parent } = {}) {
    this.top = temporaryFolder("t", parent);
    this.path = join(this.top, name);
    this.home = join(this.top, "home");
    this.tmp = join(this.top, "tmp");
    this.main = main;
    for (const folder of [this.path, this.home, this.tmp]) mkdirSync(folder);
    writeFileSync(join(this.home, ".gitconfig"), "[user]\nname = A User\nemail = user@example.com\n");
    this.env = { PATH: process.env.PATH, HOME: this.home, TMPDIR: this.tmp };
    this.git("init", "--quiet", "--initial-branch=main");
    this.write(files);
    if (commit) this.commit();
  }

  /** An object is written as JSON, a script is made executable, and null deletes. */
  write(files) {
    for (const [name, content] of Object.entries(files)) {
      const file = resolve(this.path, name);
      rmSync(file, { force: true });
      if (content === null) continue;
      const isText = typeof content === "string";
      const text = isText && content.startsWith("\n") ? `${dedent(content)}\n` : content;
      mkdirSync(dirname(file), { recursive: true });
      const mode = isText && text.startsWith("#!") ? 0o755 : 0o644;
      writeFileSync(file, isText || Buffer.isBuffer(content) ? text : JSON.stringify(content, null, 2), { mode });
    }
    return this;
  }

  read(name) {
    return readFileSync(resolve(this.path, name), "utf8");
  }

  commit(message = "Change the project") {
    this.git("add", "--all");
    this.git("commit", "--quiet", "--allow-empty", "--message", message);
    return this.git("rev-parse", "HEAD");
  }

  git(...args) {
    return execFileSync("git", args, { cwd: this.path, env: this.env, encoding: "utf8", stdio: "pipe" }).trimEnd();
  }

  mapmend(args, { env, ...options } = {}) {
    const settings = { cwd: this.path, env: { ...this.env, ...env }, extendEnv: false, reject: false, all: true };
    return execa(this.node ?? process.execPath, [this.main, ...args], { stdin: "ignore", ...settings, ...options });
  }

  /** Runs a command with --json, and returns its document. */
  async json(args, { exitCode = 0, ...options } = {}) {
    const result = await this.mapmend([...args, "--json"], options);
    if (result.exitCode !== exitCode)
      throw new Error(`mapmend ${args[0]} exited with ${result.exitCode}:\n${result.all}`);
    return JSON.parse(result.stdout);
  }

  /** The newest run as its journal has it, or undefined. */
  async newestRun() {
    return (await newestRun(this.path, "map"))?.run;
  }

  /** What an agent printed, and what mapmend told it. */
  logOf(run, task) {
    const lines = this.taskFile(run, task, "log.jsonl").trim().split("\n");
    return lines.flatMap((line) => JSON.parse(line).text ?? []).join("\n");
  }

  taskFile(run, task, name) {
    return this.read(`reports/${run.id}/tasks/${task.id}/${name}`);
  }

  /** All of the user's that mapmend promises to leave alone. */
  state() {
    const hooks = join(this.path, ".git/hooks");
    return {
      status: this.git("status", "--porcelain", "--untracked-files=all"),
      head: [this.git("rev-parse", "HEAD"), this.read(".git/HEAD")],
      config: this.read(".git/config"),
      hooks: readdirSync(hooks).map((name) => [name, this.read(join(hooks, name))]),
      refs: this.git("for-each-ref")
        .split("\n")
        .filter((line) => !/refs\/(heads\/)?mapmend\//.test(line)),
      worktrees: this.git("worktree", "list"),
    };
  }

  leftovers() {
    return readdirSync(this.tmp).filter((name) => name.startsWith("mapmend"));
  }
}

export function taskNamed(run, name) {
  const task = run.tasks.find(({ test }) => test.name === name);
  if (!task) throw new Error(`No task is named "${name}". There are: ${run.tasks.map(({ test }) => test.name)}`);
  return task;
}

/** The command lines of the running processes that hold `text`. */
export function processesWith(text) {
  return execFileSync("ps", ["-A", "-ww", "-o", "args="], { encoding: "utf8" })
    .split("\n")
    .filter((line) => line.includes(text));
}

/** A program that prints the file that it is asked for, so that each block can be broken and fixed on its own. */
export const SHOW = '#!/bin/sh\ncat "$(dirname "$0")/../lib/$1"\n';

/** A project with one block for each key of `values`. The docs promise "right", and `show` prints the value. */
export function showProject(values, config = {}, files = {}, options = {}) {
  const names = Object.keys(values);
  return new Project(
    {
      "bin/show": SHOW,
      "README.md": names.map((name) => `# ${name}\n\n${session(`$ show ${name}`, "right")}`).join(""),
      ...Object.fromEntries(names.map((name) => [`lib/${name}`, `${values[name]}\n`])),
      "mapmend.config.json": { concurrency: 2, ...config },
      ...files,
    },
    options,
  );
}
