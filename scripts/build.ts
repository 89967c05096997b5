// Builds dist/: the type declarations, the bundles, the report's page and the third-party licences.
import { chmod, copyFile, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { type BuildOptions, build } from "esbuild";
import { $ } from "zx";

/**
 * Each file that a process starts from, or that a user imports. A group shares its chunks, and each further entry in it
 * cuts them smaller. Node takes about a millisecond for each file, so the three processes of `test` are kept apart.
 */
const ENTRY_GROUPS = [
  ["cli/main", "index", "sandboxes/remote/sweep"],
  ["worker/main", "worker/agent/mcp-relay", "agents/acp/bridge"],
  ["suite/runner/main", "suite/runner/repeating-runner", "suite/testkit/index"],
  ["agents/builtin/main"],
];

const { dependencies, optionalDependencies } = JSON.parse(await readFile("package.json", "utf8"));

// A task starts several processes, and each would spend half a second finding its libraries' files. So all that
// package.json does not list as a dependency is bundled, and so is zod, which is listed for the sake of the types.
const FOR_NODE = {
  bundle: true,
  platform: "node",
  format: "esm",
  target: "node20.19",
  outbase: "harness",
  outdir: "dist",
  metafile: true,
  // Names are kept, for the sake of stack traces.
  minifyWhitespace: true,
  lineLimit: 200,
  external: Object.keys({ ...dependencies, ...optionalDependencies }).filter((name) => name !== "zod"),
} satisfies BuildOptions;

await rm("dist", { recursive: true, force: true });
const [, ...bundles] = await Promise.all([
  $({ preferLocal: true, stdio: "inherit" })`tsc -p tsconfig.build.json`,
  ...ENTRY_GROUPS.map((entries) =>
    build({
      ...FOR_NODE,
      entryPoints: entries.map((name) => `harness/${name}.ts`),
      splitting: true,
      chunkNames: "chunks/[name]-[hash]",
      // Bundled CommonJS still requires Node's own modules.
      banner: { js: 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);' },
    }),
  ),
  build({ ...FOR_NODE, entryPoints: ["harness/sandboxes/remote/bootstrap.ts"] }),
  build({
    ...FOR_NODE,
    entryPoints: ["harness/system/text/code-page.ts"],
    format: "cjs",
    outExtension: { ".js": ".cjs" },
  }),
  build({
    entryPoints: { page: "harness/runs/report/page/main.tsx" },
    outdir: "dist/runs/report",
    bundle: true,
    minify: true,
    metafile: true,
    banner: {
      js: "/*! Includes asciinema-player (Apache-2.0), Preact, Anser and lowlight (MIT), and jsdiff and highlight.js (BSD-3-Clause). */",
    },
  }),
]);
await copyFile("harness/runs/report/page/page.mustache", "dist/runs/report/page.mustache");

const inputs = bundles.flatMap(({ metafile }) => Object.keys(metafile.inputs));
const packages = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
await writeFile("dist/THIRD-PARTY-LICENSES", (await Promise.all([...packages].sort().map(noticeOf))).join("\n\n"));

// Last, because ready.sh takes this mode to mean that the build finished.
await chmod("dist/cli/main.js", 0o755);

async function noticeOf(folder: string): Promise<string> {
  const { name, version, license } = JSON.parse(await readFile(`${folder}/package.json`, "utf8"));
  const file = (await readdir(folder)).find((one) => /^licen[cs]e/i.test(one));
  return `# ${name} ${version} (${license})\n\n${file ? await readFile(`${folder}/${file}`, "utf8") : ""}`;
}
