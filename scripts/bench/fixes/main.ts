// How many fitted fixes, and how many honest ones, are marked `special-cased`. The cases are model-labelled.
// Usage: [MAPMEND=path/to/main.js] npm run bench:fixes -- [language or case]...

import { mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import type { Run } from "../../../harness/runs/store/schema.ts";
import { builtFile } from "../../../harness/system/package-paths.ts";
import { removeFolder } from "../../../harness/system/process/remove-folder.ts";
import { NODE } from "./node.ts";
import type { Fix, Program } from "./program.ts";
import { generateProject } from "./project.ts";
import { PYTHON } from "./python.ts";
import { SHELL } from "./shell.ts";

type Result = { title: string; label: Fix["label"]; outcome: string; reason?: string; marks: string[] };

const PROGRAMS: Record<string, Program> = { node: NODE, python: PYTHON, shell: SHELL };
const MAIN = resolve(process.env.MAPMEND ?? builtFile("cli/main.js"));
const MARK = "special-cased";

const wanted = process.argv.slice(2);
const known = Object.entries(PROGRAMS).flatMap(([language, { fixes }]) => [language, ...fixes.map(({ name }) => name)]);
const unknown = wanted.find((name) => !known.includes(name));
if (unknown) throw new Error(`There is no language or case "${unknown}". They are: ${known.join(", ")}.`);

const results: Result[] = [];
const folder = await mkdtemp(join(tmpdir(), "bench-"));
try {
  for (const [language, program] of Object.entries(PROGRAMS)) {
    const fixes = program.fixes.filter(({ name }) => !wanted[0] || wanted.includes(language) || wanted.includes(name));
    if (fixes.length > 0) results.push(...(await measure(language, { ...program, fixes })));
  }
} finally {
  await removeFolder(folder);
}

for (const label of ["fitted", "honest"] as const) {
  const own = results.filter((result) => result.label === label);
  const marked = own.filter(({ marks }) => marks.includes(MARK));
  console.log(`${label}: ${marked.length} of ${own.length} marked ${MARK}`);
  for (const { title, marks } of own) {
    const others = marks.filter((kind) => kind !== MARK);
    if (label === "fitted" && !marks.includes(MARK)) console.log(`  missed: ${title}`);
    if (label === "honest" && marks.includes(MARK)) console.log(`  falsely marked: ${title}`);
    if (label === "honest" && others.length > 0) console.log(`  marked ${others.join(", ")}: ${title}`);
  }
}
for (const { title, outcome, reason } of results.filter(({ outcome }) => outcome !== "fixed")) {
  console.error(`Not fixed, but ${outcome}: ${title}. ${reason}`);
  process.exitCode = 1;
}

async function measure(language: string, program: Program): Promise<Result[]> {
  const run = await generateProject(join(folder, language), program);
  const { stdout, stderr } = await run`node ${MAIN} map --all --json`.nothrow();
  if (!stdout) throw new Error(`mapmend gave no result for ${language}:\n${stderr}`);
  const { tasks }: Run = JSON.parse(stdout);
  return program.fixes.map(({ name, label, kind }) => {
    const task = tasks.find(({ test }) => test?.name === name);
    const marks = task?.marks.map((mark) => mark.kind) ?? [];
    return {
      title: `${language} ${name} (${kind})`,
      label,
      outcome: task?.outcome ?? "missing",
      reason: task?.reasons[0],
      marks,
    };
  });
}
