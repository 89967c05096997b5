import { posix } from "node:path";
import * as z from "zod";
import type { Tree } from "../../system/git/tree.ts";
import { isInside } from "../../system/process/environment.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { type Ecosystem, foldersUpFrom, parseManifest, readManifest, runIn, subTree } from "./ecosystem.ts";

const optionalText = z.string().optional().catch(undefined);
const texts = z.array(z.string()).catch([]);
const binSchema = z.object({ name: z.string(), path: optionalText, "required-features": texts });

const cargoSchema = z.object({
  package: z
    .object({ name: z.string(), autobins: z.boolean().catch(true), "default-run": optionalText })
    .optional()
    .catch(undefined),
  bin: z.array(binSchema).catch([]),
  workspace: z.object({ exclude: texts }).optional().catch(undefined),
});

const settingsSchema = z.object({ build: z.object({ "target-dir": optionalText, target: optionalText }).catch({}) });

type Binary = z.infer<typeof binSchema>;

export const discoverRust: Ecosystem = async ({ tree, folder }) => {
  const manifestPath = posix.join(folder, "Cargo.toml");
  const manifest = await readManifest(tree, manifestPath, cargoSchema);
  if (!manifest?.package) return undefined;
  const { paths } = subTree(tree, folder);
  const binaries = binariesOf(manifest, paths);
  if (binaries.length === 0) return undefined;

  const output = await outputFolder(tree, folder);
  const features = [...new Set(binaries.flatMap((binary) => binary["required-features"]))];
  const flags = [
    // At a workspace's root, a plain build is of the default members, which may be other packages.
    ...(manifest.workspace ? ["-p", manifest.package.name] : []),
    ...(features.length > 0 ? ["--features", features.join(",")] : []),
  ];
  const main = manifest.package["default-run"] ?? (binaries.length === 1 ? binaries[0]?.name : undefined);
  const ofPackage = main ?? binaries.find(({ name }) => name === manifest.package?.name)?.name;
  const programsOf = (all: Binary[]) => Object.fromEntries(all.map(({ name }) => [name, `${output}/${name}`]));
  return {
    bin: programsOf(binaries),
    setup: runIn(folder, "cargo fetch"),
    build: [runIn(folder, ["cargo", "build", ...flags].map(shellQuote).join(" "))],
    packageName: manifest.package.name,
    launchNames: {
      ...(main && { "cargo:": main }),
      ...(ofPackage && { [`cargo:${manifest.package.name}`]: ofPackage }),
    },
    naming: {
      manifests: [manifestPath],
      programsIn: (text, path) => programsOf(binariesOf(parseManifest(text, path, cargoSchema), paths)),
    },
  };
};

/** The declared binaries, and those that Cargo infers from files which no declared one claims. */
function binariesOf({ package: crate, bin }: z.infer<typeof cargoSchema>, paths: string[]): Binary[] {
  const inferred = (crate?.autobins ? paths : []).flatMap((path) => {
    const name = path === "src/main.rs" ? crate?.name : /^src\/bin\/([\w-]+)(?:\/main)?\.rs$/.exec(path)?.[1];
    return name ? [{ name, path, "required-features": [] }] : [];
  });
  // Under the 2015 edition, a binary with no path and no file of its name is src/main.rs.
  const pathOf = ({ name, path }: Binary): string =>
    posix.normalize(path ?? inferred.find((other) => other.name === name)?.path ?? "src/main.rs");
  return [
    ...bin,
    ...inferred.filter(({ name, path }) => !bin.some((one) => one.name === name || pathOf(one) === path)),
  ];
}

/** Cargo builds all the members of a workspace into one folder, unless the repository's settings name another. */
async function outputFolder(tree: Tree, folder: string): Promise<string> {
  let workspace: string | undefined;
  let target: string | undefined;
  let platform: string | undefined;
  for (const above of foldersUpFrom(folder)) {
    const found = (await readManifest(tree, posix.join(above, "Cargo.toml"), cargoSchema))?.workspace;
    if (found && !found.exclude.some((path) => isInside(folder, posix.join(above, path)))) workspace ??= above;
    const build = (await readManifest(tree, posix.join(above, ".cargo/config.toml"), settingsSchema))?.build;
    target ??= build?.["target-dir"] && posix.join(above, build["target-dir"]);
    platform ??= build?.target;
  }
  return posix.join(target ?? posix.join(workspace ?? folder, "target"), platform ?? "", "debug");
}
