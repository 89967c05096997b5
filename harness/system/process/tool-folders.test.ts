import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { chooseBash } from "./bash.ts";
import { obstacleOf } from "./bubblewrap.ts";
import { toolPaths } from "./tool-folders.ts";

/** A text that starts with `#!` is made executable, and one that starts with `->` is a link. */
function homeWith(files: Record<string, string>): string {
  const home = realpathSync(mkdtempSync(join(tmpdir(), "home-")));
  onTestFinished(() => rmSync(home, { recursive: true }));
  for (const [name, written] of Object.entries(files)) {
    const [path, text] = [join(home, name), written.replace("~", home)];
    mkdirSync(dirname(path), { recursive: true });
    if (text.startsWith("->")) symlinkSync(text.slice(2), path);
    else writeFileSync(path, text, { mode: text.startsWith("#!") ? 0o755 : 0o644 });
  }
  return home;
}

test.each([
  [".acme/bin", { ".acme/bin/a": "#!", ".acme/lib/a.js": "", ".acme/config.yml": "" }, ".acme/bin .acme/lib"],
  [".acme", { ".acme/a": "#!", ".acme/a.jar": "", ".acme/config.js": "", ".acme/token": "" }, ".acme/a .acme/a.jar"],
  ["bin", { "bin/a": "->~/Downloads/a", "Downloads/a": "#!", "Downloads/mine.py": "" }, "Downloads/a bin"],
  [
    "mvn/bin",
    { "mvn/bin/mvn": "#!", "mvn/conf/logging/a": "", "mvn/conf/settings.xml": "" },
    "mvn/bin mvn/conf/logging",
  ],
  ["go/bin", { "go/bin/a": "#!", "go/src/private.go": "" }, "go/bin"],
  [".local/bin", { ".local/bin/a": "#!", ".local/lib/a": "", ".local/share/keyrings/k": "" }, ".local/bin .local/lib"],
  [
    ".acme/bin",
    {
      ".acme/bin/a": '#!/bin/sh\nnode "$(dirname "$0")/../app/a.js" ~/.acme/key',
      ".acme/app/a.js": "",
      ".acme/key": "",
    },
    ".acme/app/a.js .acme/bin",
  ],
  [
    "bin",
    { "bin/a": "#!~/v/bin/python", "v/bin/python": "->~/.py/3/bin/py", "v/pyvenv.cfg": "", ".py/3/bin/py": "#!" },
    ".py/3/bin bin v/bin v/pyvenv.cfg",
  ],
  [".a/now/bin", { ".a/now": "->1", ".a/1/bin/a": "#!", ".a/login": "" }, ".a/1/bin .a/now"],
])("with ~/%s on the PATH, only code is exposed: %j", (folder, files, expected) => {
  const home = homeWith(files);
  const { readable, links } = toolPaths(join(home, folder), [home]);
  expect([...readable, ...links].map((path) => relative(home, path)).sort()).toEqual(expected.split(" "));
});

test("a newer bash is preferred to an old one that comes first", () => {
  const bash = (version: string): string => `#!/bin/sh\necho "GNU bash, version ${version}(1)-release"`;
  const home = homeWith({ "old/bash": bash("3.2.57"), "new/bash": bash("5.2.15") });
  const [old, newer] = [join(home, "old"), join(home, "new")];
  expect(chooseBash([old, newer])).toEqual({ command: join(newer, "bash") });
  expect(chooseBash([old])).toEqual({ command: "bash", oldVersion: "3.2" });
  expect(chooseBash([newer, old])).toEqual({ command: "bash" });
});

test.each([
  ["setting up uid map: Permission denied", undefined, true],
  ["loopback: Failed RTM_NEWADDR: Operation not permitted", "1", true],
  ["setting up uid map: Permission denied", "0", false],
  ["No permissions to create new namespace", undefined, false],
])("bubblewrap says %j, and AppArmor's limit is %s", (stderr, setting, isNamed) => {
  expect(obstacleOf({ error: new Error(), stderr }, setting).reason.includes("AppArmor")).toBe(isNamed);
});
