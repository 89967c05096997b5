import { readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { Project, ROOT } from "../support/project.ts";

const LAYERS = ["system", "project", "suite", "agents", "proof", "worker", "sandboxes", "runs", "commands", "cli"];
const RESTRICTED = "lint/style/noRestrictedImports";

/** Lints a `harness/` of only these `[importer, imported]` pairs with this project's biome.json. Returns each fault's file and rule. */
async function faultsOf(imports) {
  const files = Object.fromEntries(imports.map(([, to]) => [`harness/${to}.ts`, "export const value = 1;\n"]));
  for (const [from, to] of imports) {
    const path = posix.relative(posix.dirname(from), to).replace(/^(?!\.)/, "./");
    files[`harness/${from}.ts`] = `import { value as other } from "${path}.ts";\n\nexport const value = () => other;\n`;
  }
  const config = readFileSync(join(ROOT, "biome.json"));
  const project = new Project(
    { ...files, "biome.json": config, "package.json": {}, ".gitignore": "" },
    { commit: false },
  );
  const flags = ["lint", "--reporter=github", "--max-diagnostics=none", "harness"];
  const options = { cwd: project.path, reject: false, all: true };
  const { stdout, all, exitCode } = await execa(join(ROOT, "node_modules/.bin/biome"), flags, options);
  const faults = [...stdout.matchAll(/^::error title=([^,]+),file=[^,]*?harness\/([^,]+)\.ts,/gm)];
  expect(exitCode, all).toBe(faults.length > 0 ? 1 : 0);
  return faults.map(([, rule, file]) => `${file} ${rule}`).sort();
}

const refusalsOf = (imports, rule) => imports.map(([from]) => `${from} ${rule}`).sort();

test("a layer may import every earlier layer, and no later one", async () => {
  const folderOf = (layer) => (layer === "commands" ? "commands/audit" : layer);
  const importOf = (from, to) => [`${folderOf(from)}/uses-${to}`, `${folderOf(to)}/leaf`];
  const down = LAYERS.flatMap((from, index) => LAYERS.slice(0, index).map((to) => importOf(from, to)));
  const up = LAYERS.flatMap((from, index) => LAYERS.slice(index + 1).map((to) => importOf(from, to)));
  expect(await faultsOf([...down, ...up])).toEqual(refusalsOf(up, RESTRICTED));
});

test("a command imports no other, except that any may import github, and map may import integrate", async () => {
  const importOf = ([from, to]) => [`commands/${from}/uses-${to}`, `commands/${to}/leaf`];
  const accepted = ["map integrate", "map github", "integrate github", "tend github", "audit github"];
  const refused = ["integrate map", "tend integrate", "map audit", "github map"];
  const importsOf = (pairs) => pairs.map((pair) => importOf(pair.split(" ")));
  expect(await faultsOf(importsOf([...accepted, ...refused]))).toEqual(refusalsOf(importsOf(refused), RESTRICTED));
});

test("a cycle is refused, even within a layer", async () => {
  const cycle = [
    ["runs/a", "runs/b"],
    ["runs/b", "runs/a"],
  ];
  expect(await faultsOf(cycle)).toEqual(refusalsOf(cycle, "lint/suspicious/noImportCycles"));
});
