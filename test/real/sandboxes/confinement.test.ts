import { existsSync, symlinkSync } from "node:fs";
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

test("each example has /tmp to itself, the usual umask, a tool without its login, and offline only loopback", async () => {
  const program = `#!/bin/sh
case $1 in
  new) mkdir /tmp/site /var/tmp/site && sleep 0.2 && echo created;;
  list) ls -d /tmp/site >/dev/null && echo found;;
  look) umask; acme; cat "$2" 2>/dev/null || echo hidden; grep -c : /proc/net/dev; grep -c lo: /proc/net/dev;;
esac`;
  const project = new Project({}, { commit: false });
  const login = join(project.home, ".acme/config.yml");
  project.write({
    "bin/site": program,
    "README.md": `# A\n\n${session("$ site new a", "created")}\n# B\n\n${session("$ site list", "found")}`,
    "docs/themes.md": `# C\n\n${session("$ site new b", "created")}`,
    "docs/look.md": `# D\n\n${session(`$ site look ${login}`, "0022", "works", "hidden", "1", "1")}`,
    "../home/.acme/1/bin/acme": "#!/bin/sh\necho works",
    "../home/.acme/config.yml": "a decoy",
    "mapmend.config.json": { tutorials: ["**/*.md"], offline: true, sandbox: { name: "local", confine: true } },
  });
  symlinkSync("1", join(project.home, ".acme/now"));
  project.commit();
  const env = { PATH: `${project.home}/.acme/now/bin:${process.env.PATH}` };
  const umask = process.umask(0o077);
  const testing = project.mapmend(["test", "--strict"], { env }).finally(() => process.umask(umask));
  expect((await testing).all).toContain("4 tests: 4 pass.");
  expect((await project.mapmend(["test", "docs/look.md", "--in-place"], { env })).stderr).toContain(
    '--in-place overrides "sandbox.confine" and "offline".',
  );
});
