import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { execa } from "execa";
import { MAIN, Project, temporaryFolder } from "../project.ts";

/**
 * Does a workflow's one job as a fresh runner would: its `run` steps for real, but for the one that installs, and a
 * stand-in for each action. `cache` is the folder that outlasts it.
 */
export async function runWorkflow({ jobs }, { bare, cache, apiUrl, secrets }) {
  const runner = new Project({}, { commit: false });
  const bin = temporaryFolder("bin");
  writeFileSync(join(bin, "mapmend"), `#!/bin/sh\nexec "${process.execPath}" "${MAIN}" "$@"\n`, { mode: 0o755 });
  const outputs = join(runner.top, "outputs");
  Object.assign(runner.env, { PATH: `${bin}:${runner.env.PATH}`, GITHUB_API_URL: apiUrl, GITHUB_OUTPUT: outputs });

  const lookUp = (name) =>
    name.startsWith("steps.") ? /^path=(.*)$/m.exec(readFileSync(outputs, "utf8"))[1] : secrets[name];
  const placesOf = (path) => [resolve(runner.path, path.replace("~", runner.home)), join(cache, basename(path))];
  const expanded = (text) =>
    text.replace(/\$\{\{ (.*?) \}\}/g, (_, names) => names.split(" || ").map(lookUp).find(Boolean) ?? "");
  const actions = {
    "actions/checkout"() {
      runner.git("remote", "add", "origin", "https://github.com/me/r.git");
      runner.git("config", `url.${bare}.insteadOf`, "https://github.com/me/r.git");
      runner.git("pull", "--quiet", "origin", "main");
    },
    "actions/setup-node"() {},
    "actions/cache/restore"({ path }) {
      const [own, kept] = placesOf(path);
      if (existsSync(kept)) cpSync(kept, own, { recursive: true });
    },
    "actions/cache/save"({ path }) {
      const [own, kept] = placesOf(path);
      rmSync(kept, { recursive: true, force: true });
      cpSync(own, kept, { recursive: true });
    },
    "actions/upload-artifact"({ path }) {
      runner.artifact = runner.read(expanded(path));
    },
  };

  const [job] = Object.values(jobs);
  runner.printed = {};
  for (const step of job.steps.filter(({ name }) => name !== "Install")) {
    if (step.uses) {
      actions[step.uses.split("@")[0]](step.with);
      continue;
    }
    const env = {
      ...runner.env,
      ...Object.fromEntries(Object.entries(step.env ?? {}).map(([name, text]) => [name, expanded(text)])),
    };
    const cwd = join(runner.path, step["working-directory"] ?? job.defaults.run["working-directory"]);
    runner.printed[step.name] = (
      await execa("bash", ["-ec", step.run], { cwd, env, extendEnv: false, all: true, stdin: "ignore" })
    ).all;
  }
  return runner;
}
