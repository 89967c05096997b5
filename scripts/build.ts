import { chmod, copyFile, rm } from "node:fs/promises";
import { build } from "esbuild";
import { $ } from "zx";

await rm("dist", { recursive: true, force: true });
await $({ preferLocal: true, stdio: "inherit" })`tsc -p tsconfig.build.json`;

await build({
  entryPoints: { page: "harness/report/page/main.tsx" },
  outdir: "dist/report",
  bundle: true,
  minify: true,
  banner: { js: "/*! Includes asciinema-player (Apache-2.0), Preact and Anser (MIT), and jsdiff (BSD-3-Clause). */" },
});
await copyFile("harness/report/page/page.mustache", "dist/report/page.mustache");
for (const name of ["asciinema-player", "preact", "anser", "diff"]) {
  await copyFile(`node_modules/${name}/LICENSE`, `dist/report/${name}.LICENSE`);
}

// Last, because ready.sh takes this mode to mean that the build finished.
await chmod("dist/cli/main.js", 0o755);
