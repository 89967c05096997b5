import { existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { startChild } from "../../../harness/system/process/child.ts";
import { detectConfinement } from "../../../harness/system/process/confinement.ts";
import { machineEnv } from "../../../harness/system/process/environment.ts";
import { Project, processesWith, session } from "../../support/project.ts";
import { scriptedAgent } from "../../support/scripted-agent.ts";

test("under bubblewrap, agents and tests write only to their own copy, and see none of the user's files", async () => {
  const project = new Project({}, { commit: false });
  const stray = `stray-${process.pid}`;
  const attempts = `
    try() { if (eval "$2") >/dev/null 2>&1; then echo "$1: yes"; else echo "$1: no"; fi; }
    try key "cat '${project.home}/.ssh/id_test'"
    try ignored "cat '${project.path}/.env'"
    try checkout "touch '${project.path}/escaped'"
    try objects "touch '${project.path}/.git/objects/escaped'"
    try home "touch '${project.home}/escaped'"
    try temporary 'touch "$TMPDIR/x"'
    setsid env -i bash -c 'exec -a ${stray} sleep 600' >/dev/null 2>&1 &`;
  const denied = ["key: no", "ignored: no", "checkout: no", "objects: no", "home: no", "temporary: yes"];
  project.write({
    "bin/probe": `#!/bin/bash\n${attempts}`,
    "README.md": `# Probe\n\n${session("$ probe", ...denied)}`,
    ".gitignore": ".env\n",
    ".env": "SECRET=1",
    "../home/.ssh/id_test": "a key",
    "mapmend.config.json": {
      sandbox: { name: "local", confine: true },
      agent: scriptedAgent({ Probe: `${attempts}\ntry proof 'ls ../../proof-*'; try own 'touch own && rm own'` }),
    },
  });
  project.commit();

  const run = await project.json(["map"]);
  expect(run.tasks[0].before).toBe("pass");
  expect(project.logOf(run, run.tasks[0]).split("\n").slice(1)).toEqual([...denied, "proof: no", "own: yes"]);
  expect(existsSync(join(project.path, "escaped"))).toBe(false);
  expect(processesWith(stray)).toEqual([]);
});

test("a process that is killed while bubblewrap is still starting it leaves nothing behind", async () => {
  const marker = `half-started-${process.pid}`;
  const confinement = await detectConfinement([], {});
  expect(confinement.isOn).toBe(true);
  for (let delay = 0; delay < 40; delay++) {
    const argv = ["bash", "-c", `exec -a ${marker} sleep 30`];
    const child = startChild({ argv, folder: "/", env: machineEnv(), confinement, access: {} });
    await sleep(delay / 2);
    child.kill();
    await child.exited;
  }
  await expect.poll(() => processesWith(marker), { timeout: 5000 }).toEqual([]);
});
