import { posix } from "node:path";
import * as z from "zod";
import { readText, type Tree } from "../../system/git/tree.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import {
  type Ecosystem,
  foldersUpFrom,
  type ManifestFindings,
  onlyProgram,
  type Programs,
  parseManifest,
  programsFromRoot,
  readManifest,
  runIn,
  subTree,
} from "./ecosystem.ts";
import { parseEntryPoint } from "./entry-point.ts";
import { poetryInstalls } from "./poetry-install.ts";

const optionalText = z.string().optional().catch(undefined);
const texts = z.array(z.string()).catch([]);
const table = z.record(z.string(), z.unknown()).catch({});
/** Poetry also takes a table for a script. */
const script = z.union([
  z.string(),
  z
    .object({ callable: optionalText, reference: optionalText, extras: texts })
    .transform(
      ({ callable, reference, extras }) => `${callable ?? reference ?? ""}${extras.length > 0 ? `[${extras}]` : ""}`,
    ),
]);
const described = { name: optionalText, version: optionalText, scripts: z.record(z.string(), script).catch({}) };

const pyprojectSchema = z.object({
  project: z
    .object({
      ...described,
      dependencies: texts,
      dynamic: texts,
      "optional-dependencies": table,
      "entry-points": z.object({ console_scripts: described.scripts }).optional().catch(undefined),
    })
    .optional(),
  tool: z
    .object({
      poetry: z.object({ ...described, dependencies: table }).optional(),
      uv: z.object({ workspace: z.unknown().optional() }).optional(),
    })
    .optional(),
});

const MANIFESTS = ["setup.py", "setup.cfg", "pyproject.toml"];
const VENV = "python3 -m venv .venv && .venv/bin/pip install";
/** In setup.py and setup.cfg, the start of the next group of entry points, or of the next section. */
const NEXT_GROUP = /["'][\w.]+["']\s*:|\n\s*\[[\w.]+\]|\n\s*[\w.]+\s*=\s*[\n[]/;

/** Programs are given as entry points, `module:function`, so that a change to the source needs no new install. */
export const discoverPython: Ecosystem = async ({ tree, folder }) => {
  const own = subTree(tree, folder);
  const declared: Programs = {};
  let legacy = "";
  for (const name of MANIFESTS) {
    const text = await readText(own, name);
    if (text !== undefined) Object.assign(declared, scriptsIn(text, posix.join(folder, name)));
    if (name !== "pyproject.toml") legacy += `${text ?? ""}\n`;
  }
  const { project, tool } = (await readManifest(own, "pyproject.toml", pyprojectSchema)) ?? {};
  const packageName =
    project?.name ??
    tool?.poetry?.name ??
    /\bname\s*=\s*(?:["']([\w.-]+)["']|([\w.-]+)$)/m.exec(legacy)?.slice(1).join("");
  const bin = withoutExtras(declared);

  const hasDependencies =
    (project?.dependencies.length ?? 0) > 0 ||
    !!project?.dynamic.includes("dependencies") ||
    Object.keys(tool?.poetry?.dependencies ?? {}).some((name) => name !== "python") ||
    /install_requires\s*=\s*(?!\[\s*\])\S/.test(legacy);
  const hasVersion = !!(project?.version ?? tool?.poetry?.version) || !!project?.dynamic.includes("version");
  const isPackage = Object.keys(bin).length > 0 && (hasVersion || /\bsetup\s*\(|^\[metadata\]/m.test(legacy));
  const hasRequirements = /^\s*[^#\s]/m.test((await readText(own, "requirements.txt")) ?? "");
  const extras = [
    ...Object.values(declared).flatMap((target) => parseEntryPoint(target)?.extras ?? []),
    // A library that also has a command often keeps that command's dependencies in this extra.
    ...("cli" in (project?.["optional-dependencies"] ?? {}) ? ["cli"] : []),
  ];
  const requirements = hasDependencies
    ? (project?.dependencies ?? [])
    : hasRequirements
      ? ["-r", "requirements.txt"]
      : undefined;
  return {
    bin: programsFromRoot(bin, folder),
    ...(hasDependencies || isPackage
      ? await installSteps(tree, folder, [...new Set(extras)], requirements)
      : { setup: hasRequirements ? runIn(folder, `${VENV} -r requirements.txt`) : undefined }),
    packageName,
    launchNames: launchNamesOf(packageName, bin, own.paths),
    naming: {
      manifests: MANIFESTS.map((name) => posix.join(folder, name)),
      programsIn: (text, path) => programsFromRoot(withoutExtras(scriptsIn(text, path)), folder),
    },
  };
};

/** `requirements` are pip's arguments for the dependencies alone: empty if unknown, and undefined if there are none. */
async function installSteps(
  tree: Tree,
  folder: string,
  extras: string[],
  requirements: string[] | undefined,
): Promise<Pick<ManifestFindings, "setup" | "setupFallbacks">> {
  const withRequirements = requirements?.[0] === "-r" ? " -r requirements.txt" : "";
  const spec = `${shellQuote(extras.length > 0 ? `.[${extras}]` : ".")}${withRequirements}`;
  const afresh = (command: string, note: string) => ({ command: runIn(folder, `rm -rf .venv && ${command}`), note });
  const fromSource = "runs the program from its source, without installing its package";
  const others = [
    afresh(`uv venv && uv pip install -e ${spec}`, "installed the package with `uv pip`"),
    afresh(`${VENV} ${spec}`, "installed a copy of the package with pip"),
    ...(requirements?.length ? [afresh(`${VENV} ${requirements.map(shellQuote).join(" ")}`, fromSource)] : []),
    ...(requirements ? [] : [afresh("true", fromSource)]),
  ];
  const locked = await uvProjectOf(tree, folder);
  const poetryLock = locked === undefined ? await readText(tree, posix.join(folder, "poetry.lock")) : undefined;
  if (poetryLock !== undefined) {
    const installs = poetryInstalls(poetryLock, extras, spec);
    const unlocked = [afresh(`${VENV} -e ${spec}`, "installed the package with pip"), ...others];
    return {
      setup: runIn(folder, installs.first),
      setupFallbacks: [
        ...installs.others.map(({ command, note }) => afresh(command, note)),
        ...unlocked.map(({ command, note }) => ({ command, note: `${note}, ignoring poetry.lock` })),
      ],
    };
  }
  if (locked === undefined) return { setup: runIn(folder, `${VENV} -e ${spec}`), setupFallbacks: others };

  const flags = [
    ...(locked === folder ? [] : ["--all-packages"]),
    ...extras.map((extra) => `--extra ${shellQuote(extra)}`),
  ];
  const sync = ["uv sync --frozen", ...flags].join(" ");
  return {
    setup: runIn(locked, sync),
    setupFallbacks: [
      {
        command: runIn(locked, `${sync} --no-default-groups || ${sync} --no-dev`),
        note: "went on without the development dependencies",
      },
      afresh(`${VENV} -e ${spec}`, "installed the package with pip, without uv.lock or the development dependencies"),
      ...others,
    ],
  };
}

/** The folder whose uv.lock covers this package: its own, or its workspace's. */
async function uvProjectOf(tree: Tree, folder: string): Promise<string | undefined> {
  const locked = foldersUpFrom(folder).find((above) => tree.paths.includes(posix.join(above, "uv.lock")));
  if (locked === undefined || locked === folder) return locked;
  const manifest = await readManifest(tree, posix.join(locked, "pyproject.toml"), pyprojectSchema);
  return manifest?.tool?.uv?.workspace ? locked : undefined;
}

function scriptsIn(text: string, path: string): Programs {
  if (path.endsWith(".toml")) {
    const { project, tool } = parseManifest(text, path, pyprojectSchema);
    return { ...tool?.poetry?.scripts, ...project?.["entry-points"]?.console_scripts, ...project?.scripts };
  }
  const group = text.split(/console_scripts["'\]]*/)[1]?.split(NEXT_GROUP)[0] ?? "";
  const entryPoints = [...group.matchAll(/([\w.-]+) *= *([\w.]+ *: *[\w.]+(?: *\[[\w, -]+\])?)/g)];
  const files = /\bscripts\s*=\s*\[([^\]]*)\]/.exec(text)?.[1]?.match(/(?<=["'])[\w./-]+(?=["'])/g) ?? [];
  return Object.fromEntries([
    ...files.map((file) => [posix.basename(file), file]),
    ...entryPoints.map(([, name, target]) => [name, target]),
  ]);
}

function withoutExtras(scripts: Programs): Programs {
  const entries = Object.entries(scripts).filter(([, target]) => target !== "");
  return Object.fromEntries(
    entries.map(([name, target]) => {
      const entryPoint = parseEntryPoint(target);
      return [name, entryPoint ? `${entryPoint.module}:${entryPoint.attribute}` : target];
    }),
  );
}

function launchNamesOf(packageName: string | undefined, bin: Programs, paths: string[]): Programs {
  const normal = (name: string): string => name.toLowerCase().replace(/[-_.]+/g, "-");
  const exists = (file: string): boolean => ["", "src/", "lib/"].some((top) => paths.includes(top + file));
  const names = Object.keys(bin);
  const main = names.find((name) => normal(name) === normal(packageName ?? "")) ?? onlyProgram(bin);
  const launchNames: Programs = packageName && main ? { [`pypi:${normal(packageName)}`]: main } : {};
  // Where several scripts live in one package, `python -m` is taken to start the main one.
  for (const name of main ? [main, ...names] : names) {
    const module = parseEntryPoint(bin[name] ?? "")?.module.replaceAll(".", "/");
    if (module === undefined) continue;
    const runnable = foldersUpFrom(module).filter((above) => above && exists(`${above}/__main__.py`));
    if (exists(`${module}.py`)) runnable.push(module);
    for (const path of runnable) launchNames[`module:${path.replaceAll("/", ".")}`] ??= name;
  }
  return launchNames;
}
