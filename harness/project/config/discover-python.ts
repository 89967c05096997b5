import { z } from "zod";
import { readText } from "../../system/git/tree.ts";
import { type Ecosystem, readManifest } from "./ecosystem.ts";

const scripts = z.record(z.string(), z.string()).catch({});

const pyprojectSchema = z.object({
  project: z
    .object({ scripts, dependencies: z.array(z.unknown()).catch([]), dynamic: z.array(z.string()).catch([]) })
    .optional(),
  tool: z
    .object({ poetry: z.object({ scripts, dependencies: z.record(z.string(), z.unknown()).catch({}) }).optional() })
    .optional(),
});

const VENV = "python3 -m venv .venv && .venv/bin/pip install";

/** Programs are given as entry points, `module:function`, which run from the source with or without an install. */
export const discoverPython: Ecosystem = async (tree) => {
  const { project, tool } = (await readManifest(tree, "pyproject.toml", pyprojectSchema)) ?? {};
  const legacy = `${(await readText(tree, "setup.py")) ?? ""}\n${(await readText(tree, "setup.cfg")) ?? ""}`;
  const entryPoints = [...(legacy.split("console_scripts")[1] ?? "").matchAll(/([\w.-]+) ?= ?([\w.]+:[\w.]+)/g)];
  const bin = {
    ...Object.fromEntries(entryPoints.map(([, name, target]) => [name, target])),
    ...tool?.poetry?.scripts,
    ...project?.scripts,
  };

  const declaresDependencies =
    (project?.dependencies.length ?? 0) > 0 ||
    project?.dynamic.includes("dependencies") ||
    Object.keys(tool?.poetry?.dependencies ?? {}).some((name) => name !== "python") ||
    /install_requires\s*=\s*(?!\[\s*\])\S/.test(legacy);
  if (declaresDependencies) return { bin, setup: tree.paths.includes("uv.lock") ? "uv sync --frozen" : `${VENV} -e .` };
  const hasRequirements = /^\s*[^#\s]/m.test((await readText(tree, "requirements.txt")) ?? "");
  return { bin, setup: hasRequirements ? `${VENV} -r requirements.txt` : undefined };
};
