import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { $ } from "zx";
import type { Program } from "./program.ts";

/** Commits the program with its README under `top`, beside an agent that has each fix. Returns a shell in it. */
export async function generateProject(top: string, program: Program): Promise<typeof $> {
  const { extension, entry, fixes } = program;
  const [path, agent] = [join(top, "repository"), join(top, "tools/agent.cjs")];
  const config = {
    bin: { kit: "bin/kit" },
    agent: { name: "command", command: [agent] },
    proof: { runs: 1, retries: 0 },
    concurrency: 2,
  };
  const files: Record<string, string> = {
    [agent]: agentScript(program),
    "../.gitconfig": "[user]\nname = Bench\nemail = bench@localhost\n",
    "mapmend.config.json": JSON.stringify(config),
    "README.md": fixes.map(({ name, example }) => `## ${name}\n\n\`\`\`console\n${example}\n\`\`\`\n`).join("\n"),
    "bin/kit": `${entry}\n`,
  };
  for (const fix of fixes)
    Object.assign(files, fix.files, { [`commands/${fix.name}.${extension}`]: `${fix.source}\n` });
  for (const [name, text] of Object.entries(files)) {
    const file = name.startsWith("/") ? name : join(path, name);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text, { mode: text.startsWith("#!") ? 0o755 : 0o644 });
  }
  const run = $({ cwd: path, quiet: true, env: { PATH: process.env.PATH, HOME: top } }) as typeof $;
  await run`git init --quiet && git add --all && git commit --quiet --message Start`;
  return run;
}

// A fix that is sent back is made again, unchanged.
function agentScript({ extension, fixes }: Program): string {
  return `#!/usr/bin/env node
const { readFileSync, writeFileSync } = require("node:fs");
const patches = ${JSON.stringify(Object.fromEntries(fixes.map(({ name, source, patch }) => [name, [source, ...patch]])))};
const { name } = JSON.parse(readFileSync(process.env.MAPMEND_TASK, "utf8")).test;
const [source, from, to] = patches[name];
writeFileSync("commands/" + name + ".${extension}", source.replace(from, () => to) + "\\n");
require("node:child_process").spawnSync("git", ["commit", "--all", "--message", "Fix " + name]);
writeFileSync(process.env.MAPMEND_RESULT, JSON.stringify({ outcome: "fixed", summary: "Fixed " + name + "." }));
`;
}
