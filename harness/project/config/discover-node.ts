import { posix } from "node:path";
import type { Tree } from "../../system/git/tree.ts";
import { escapeRegExp } from "../../system/text/quoting.ts";
import { type Ecosystem, onlyProgram, type Programs, parseManifest, runIn } from "./ecosystem.ts";
import { nodeBuild, shorterBuilds } from "./node-build.ts";
import { NPM_WITHOUT_LOCKFILE, nodeInstall } from "./node-install.ts";
import {
  dependenciesOf,
  type NodePackage,
  packageSchema,
  programsOf,
  readNodePackage,
  workspaceOf,
} from "./node-manifest.ts";

// With no lockfile, devDependencies are slow to resolve and often fail to install. They are deleted from package.json
// because `--omit=dev` would still resolve them. package.json is restored after setup.
const RUNTIME_ONLY = `npm pkg delete devDependencies scripts.prepare scripts.prepublish && ${NPM_WITHOUT_LOCKFILE}`;

export const discoverNode: Ecosystem = async ({ tree, folder, configured }) => {
  const own = await readNodePackage(tree, folder);
  if (!own) return undefined;
  const bin = programsOf(own, tree);
  const programs = Object.values(configured ?? bin);
  const workspace = await workspaceOf(own, tree);
  const { manager, setup, isLocked, packageManager, setupFallbacks } = await nodeInstall(workspace, tree);
  const build = await nodeBuild(own, programs, workspace, manager, tree);

  const isAlone = workspace.members.length === 1 && workspace.top.workspaces === undefined;
  const isVendored = tree.paths.some((path) => path.startsWith(posix.join(workspace.top.folder, "node_modules/")));
  const needsSetup = (dependenciesOf(own).length > 0 || !isAlone) && !isVendored;
  const canBeLean =
    manager === "npm" &&
    !isLocked &&
    isAlone &&
    !isVendored &&
    build.length === 0 &&
    !(await usesDevelopmentDependency(own, programs, tree));
  const hasRuntime = Object.keys({ ...own.dependencies, ...own.optionalDependencies }).length > 0;
  const launched = pickedByNpx(own.name, bin);
  return {
    bin,
    ...(needsSetup && { setup, setupFallbacks }),
    leanSetup: canBeLean ? (hasRuntime ? runIn(folder, RUNTIME_ONLY) : null) : undefined,
    build,
    buildFallbacks: shorterBuilds(own, build, programs, manager),
    packageManager,
    packageName: own.name,
    dependencies: dependenciesOf(own),
    launchNames: launched ? { [`npm:${own.name}`]: launched } : {},
    naming: {
      manifests: [posix.join(folder, "package.json")],
      programsIn: (text, path) => programsOf({ ...parseManifest(text, path, packageSchema), folder }, tree),
    },
  };
};

/** npx takes the command named like the package, or any if they are all one file. Otherwise it refuses. */
function pickedByNpx(packageName: string, bin: Programs): string | undefined {
  if (!packageName) return undefined;
  if (Object.hasOwn(bin, posix.basename(packageName))) return posix.basename(packageName);
  return onlyProgram(bin);
}

async function usesDevelopmentDependency(own: NodePackage, programs: string[], tree: Tree): Promise<boolean> {
  const sources = [...(await tree.read(programs)).values()].join("\n");
  return Object.keys(own.devDependencies).some((name) =>
    new RegExp(`(from|require\\(|env( -S)?) ?["']?${escapeRegExp(name)}\\b`).test(sources),
  );
}
