import { posix } from "node:path";
import { z } from "zod";
import type { Tree } from "../../system/git/tree.ts";
import { escapeRegExp } from "../../system/text/quoting.ts";
import { type Ecosystem, readManifest } from "./ecosystem.ts";

const names = z.record(z.string(), z.unknown()).catch({});

/** The parts of package.json that discovery uses. A malformed field counts as absent. */
const packageSchema = z.object({
  name: z.string().catch(""),
  bin: z
    .union([z.string(), z.record(z.string(), z.string())])
    .optional()
    .catch(undefined),
  directories: z.object({ bin: z.string().optional() }).catch({}),
  main: z.string().optional().catch(undefined),
  scripts: names,
  dependencies: names,
  devDependencies: names,
  optionalDependencies: names,
  workspaces: z.unknown().optional(),
});

type Package = z.infer<typeof packageSchema>;

const LOCKFILES = [
  ["pnpm-lock.yaml", "pnpm install --frozen-lockfile"],
  ["yarn.lock", "yarn install --frozen-lockfile"],
  ["bun.lock", "bun install --frozen-lockfile"],
  ["bun.lockb", "bun install --frozen-lockfile"],
  ["package-lock.json", "npm ci"],
  ["npm-shrinkwrap.json", "npm ci"],
] as const;

// With no lockfile, devDependencies are slow to resolve and often fail to install. They are deleted from package.json
// because `--omit=dev` would still resolve them. package.json is restored after setup.
const RUNTIME_ONLY =
  "npm pkg delete devDependencies scripts.prepare scripts.prepublish && npm install --no-package-lock";
const WITHOUT_LOCKFILE = `npm install --no-package-lock || (${RUNTIME_ONLY})`;

export const discoverNode: Ecosystem = async (tree, configured) => {
  const manifest = await readManifest(tree, "package.json", packageSchema);
  if (!manifest) return undefined;
  const bin = programsOf(manifest, tree);
  const install = LOCKFILES.find(([file]) => tree.paths.includes(file))?.[1] ?? WITHOUT_LOCKFILE;
  const dependencies = { ...manifest.dependencies, ...manifest.devDependencies, ...manifest.optionalDependencies };
  const hasDependencies = Object.keys(dependencies).length > 0 || manifest.workspaces !== undefined;
  const isVendored = tree.paths.some((path) => path.startsWith("node_modules/"));
  const script = ["build", "compile"].find((name) => name in manifest.scripts);
  const needsBuild = script && (await lacksEntryPoint(tree, Object.values(configured ?? bin), manifest.main));
  const programSources = [...(await tree.read(Object.values(configured ?? bin))).values()].map((source) =>
    source.toString(),
  );
  const isUsedByProgram = (name: string): boolean =>
    programSources.some((source) =>
      new RegExp(`(from|require\\(|env( -S)?) ?["']?${escapeRegExp(name)}\\b`).test(source),
    );
  const canBeLean =
    install === WITHOUT_LOCKFILE &&
    !needsBuild &&
    !isVendored &&
    !Object.keys(manifest.devDependencies).some(isUsedByProgram);
  const hasRuntime = Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies }).length > 0;
  return {
    bin,
    setup: hasDependencies && !isVendored ? install : undefined,
    leanSetup: canBeLean && manifest.workspaces === undefined ? (hasRuntime ? RUNTIME_ONLY : null) : undefined,
    build: needsBuild ? `${install.split(" ", 1)[0]} run ${script}` : undefined,
  };
};

function programsOf({ name, bin, directories }: Package, tree: Tree): Record<string, string> {
  const folder = directories.bin && posix.normalize(directories.bin).replace(/\/$/, "");
  const inFolder = tree.paths.filter((path) => posix.dirname(path) === folder).map((path) => [path, path] as const);
  const entries = typeof bin === "string" ? [[name, bin] as const] : bin ? Object.entries(bin) : inFolder;
  return Object.fromEntries(entries.map(([command, path]) => [posix.basename(command), posix.normalize(path)]));
}

// A project that commits its built files needs no build, and may not even hold the sources for one.
async function lacksEntryPoint(tree: Tree, programs: string[], main: string | undefined): Promise<boolean> {
  const imports = [...(await tree.read(programs))].flatMap(([path, source]) =>
    [...source.toString().matchAll(/(?:from|import\(?|require\()\s*["'](\.\.?\/[^"']+)["']/g)].map(([, target]) =>
      posix.join(posix.dirname(path), target ?? ""),
    ),
  );
  const isPresent = (entry: string): boolean => {
    const path = posix.normalize(entry).replace(/\/$/, "");
    return (
      path === "." || tree.paths.some((file) => file === path || file === `${path}.js` || file.startsWith(`${path}/`))
    );
  };
  const isBuiltFolder = (entry: string): boolean => !isPresent(posix.dirname(entry));
  return !programs.every(isPresent) || [...imports, ...(main ? [main] : [])].some(isBuiltFolder);
}
