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
  banner: { js: "/*! Includes asciinema-player (Apache-2.0) and Preact (MIT). */" },
});
await copyFile("harness/report/page/page.mustache", "dist/report/page.mustache");
await copyFile("node_modules/asciinema-player/LICENSE", "dist/report/asciinema-player.LICENSE");
await copyFile("node_modules/preact/LICENSE", "dist/report/preact.LICENSE");

// Last, because ready.sh takes this mode to mean that the build finished.
await chmod("dist/cli/main.js", 0o755);
