import { posix } from "node:path";
import type { Tree } from "../../system/git/tree.ts";
import { isInstalled } from "../../system/process/environment.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { isCalled } from "./doc-mentions.ts";
import type { ManifestFindings } from "./ecosystem.ts";
import {
  automakeTargets,
  BUILD_FOLDER,
  cmakeTargets,
  makeTargets,
  mesonTargets,
  type NativeTarget,
} from "./native-targets.ts";
import { isProgramName, isSupportFile } from "./product-paths.ts";

/** One way to build a project. `command` gets the targets to make, or none if the default ones are wanted. */
type BuildSystem = { tools: string[]; targets: NativeTarget[]; command(targets: string[]): string };

const NATIVE_SOURCE = /\.(c|cc|cpp|cxx|m|zig|f90|s|y)$/i;

export function hasNativeSources({ paths }: Tree): boolean {
  return paths.some((path) => NATIVE_SOURCE.test(path) && !isSupportFile(path));
}

/**
 * The programs that the docs call and that make, autotools, CMake or meson builds. If no way has its tools installed,
 * the first is taken, and its build says what is missing.
 */
export async function discoverNative(tree: Tree, docsText: string, hasTool = isInstalled): Promise<ManifestFindings> {
  const usable = (await buildSystems(tree, hasTool)).flatMap((system) => {
    const called = new Map<string, NativeTarget>();
    for (const target of system.targets) {
      const name = posix.basename(target.path);
      const isProduct =
        !tree.paths.includes(target.path) && !isSupportFile(target.path.replace(`${BUILD_FOLDER}/`, ""));
      if (!called.has(name) && isProgramName(name) && isProduct && isCalled(name, docsText)) called.set(name, target);
    }
    return called.size > 0 ? [{ ...system, called: [...called] }] : [];
  });
  const chosen = usable.find(({ tools }) => tools.every((tool) => hasTool(tool))) ?? usable[0];
  if (!chosen) return { bin: {} };
  const targets = chosen.called.flatMap(([, { target }]) => (target ? [shellQuote(target)] : []));
  return {
    bin: Object.fromEntries(chosen.called.map(([name, { path }]) => [name, path])),
    build: [chosen.command(targets.length === chosen.called.length ? targets : [])],
  };
}

async function buildSystems(tree: Tree, hasTool: (name: string) => boolean): Promise<BuildSystem[]> {
  const has = (path: string): boolean => tree.paths.includes(path);
  const filesNamed = async (name: string): Promise<Map<string, string>> => {
    const nested = tree.paths.filter((path) => path.endsWith(`/${name}`) && !isSupportFile(path));
    const files = has(name) ? await tree.read([name, ...nested]) : [];
    return new Map([...files].map(([path, bytes]) => [path, bytes.toString()]));
  };
  const targetsIn = async (name: string): Promise<NativeTarget[]> =>
    has(name) ? makeTargets((await tree.read([name])).get(name)?.toString() ?? "") : [];

  const makefile = ["GNUmakefile", "makefile", "Makefile"].find(has) ?? "Makefile";
  const automake = automakeTargets(await filesNamed("Makefile.am"));
  // A fresh clone's file times can make a committed `configure` ask for the very automake that wrote it.
  const regenerates = (has("configure.ac") || has("configure.in")) && (!has("configure") || hasTool("autoreconf"));
  const configure = `${regenerates ? "autoreconf -fi && " : ""}${regenerates || tree.executables.has("configure") ? "" : "sh "}./configure`;
  const make = (targets: string[]): string => ["make", ...targets].join(" ");
  const configured =
    automake.length > 0 ? automake : [...(await targetsIn("Makefile.in")), ...(await targetsIn(makefile))];
  return [
    {
      tools: ["make", ...(regenerates ? ["autoreconf", ...(automake.length > 0 ? ["automake"] : [])] : [])],
      targets: regenerates || has("configure") ? configured : [],
      command: (targets) => `${configure} && ${make(targets)}`,
    },
    { tools: ["make"], targets: await targetsIn(makefile), command: make },
    {
      tools: ["cmake", "make"],
      targets: cmakeTargets(await filesNamed("CMakeLists.txt")),
      command: (targets) =>
        `cmake -S . -B ${BUILD_FOLDER} && cmake --build ${BUILD_FOLDER} --target ${targets.join(" ")}`,
    },
    {
      tools: ["meson", "ninja"],
      targets: mesonTargets(await filesNamed("meson.build")),
      command: (targets) => `meson setup ${BUILD_FOLDER} && ninja -C ${BUILD_FOLDER} ${targets.join(" ")}`,
    },
  ];
}
