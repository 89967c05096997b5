import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Project } from "../../../test/support/project.ts";
import { withPrograms, writeShims } from "./programs.ts";

test("programs start as installed ones do, and npx reaches them or is passed every word", () => {
  const { path, top } = new Project(
    {
      "cli.js": 'console.log(require("path").basename(process.argv[1]), require("./word.js"), process.argv[2])',
      "word.js": 'module.exports = "found"',
      "guard.mjs": 'if (import.meta.filename === process.argv[1]) console.log("main")',
      "bin/near": '#!/bin/sh\nls "$(dirname "$0")"',
      "app/__init__.py": "from .cli import cli",
      "app/__main__.py": "print(__name__)",
      "app/cli.py": "import sys\nclass cli:\n  def run(): print(sys.argv[0])",
      "pnp/.pnp.cjs": 'globalThis.hooked = "hooked"',
      "pnp/cli.js": "console.log(hooked)",
      "../real/npx": '#!/bin/sh\necho "real $*"',
    },
    { commit: false },
  );
  const bin = {
    notes: "cli.js",
    guard: "guard.mjs",
    near: "bin/near",
    py: "app.cli:cli.run [x]",
    app: "app:__main__",
    pnp: "pnp/cli.js",
  };
  writeShims(join(top, "shims"), path, { bin, launchNames: { "npm:@acme/cli": "notes" } });
  const env = withPrograms({ PATH: `${top}/real:${process.env.PATH}` }, join(top, "shims"), path);
  const script = "notes a; guard; near; py; app; pnp; npx -y @acme/cli@2 b; npx -y @other/notes c";
  expect(execFileSync("sh", ["-c", script], { env, encoding: "utf8" }).trimEnd().split("\n")).toEqual([
    ...["notes found a", "main", "near", "py", "__main__", "hooked"],
    ...["notes found b", "real -y @other/notes c"],
  ]);
});
