import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { packageRoot } from "../../system/package-paths.ts";
import { makeOwnedFolder } from "../../system/process/owned-folder.ts";
import { removeFolder } from "../../system/process/remove-folder.ts";
import { shortHash } from "../../system/text/names.ts";
import { type ArchiveEntry, archive, entriesUnder } from "./archive.ts";
import { binaryFor, fetchPackage, type Platform, THIS_PLATFORM } from "./binaries.ts";

type Versions = Record<string, string>;

type Manifest = {
  version: string;
  dependencies?: Versions;
  optionalDependencies?: Versions;
  peerDependencies?: Versions;
  peerDependenciesMeta?: Record<string, { optional?: boolean }>;
};

/** A package's folder on this machine (`source`), and its folder within the worker bundle. */
type Package = { source: string; bundlePath: string; manifest: Manifest };

/** What only the user's own machine needs, and what vite loads only to minify CSS. */
const NOT_BUNDLED = /^(@octokit\/.*|@types\/.*|lightningcss)$/;
const NEVER_LOADED = /(^|\/)node_modules$|\.(map|d\.[cm]?ts)$/;
const OWN_FILES = /^(dist|example|prompts|package\.json)(\/|$)/;

/** Systems delete old files from /tmp one by one, so the bundle's id changes this often, to have it sent afresh. */
const BUNDLE_LIFETIME = 3 * 24 * 3_600_000;

const archives = new Map<string, Promise<Buffer>>();

/** Identifies the worker bundle: mapmend and the packages that it runs on. The id changes whenever they do. */
export function bundleId(): string {
  const [own, ...others] = resolvePackages();
  const files = (own ? filesOf(own) : []).map(({ source, path }) => [path, statSync(source).mtimeMs]);
  const versions = others.map(({ bundlePath, manifest }) => [bundlePath, manifest.version]);
  return shortHash(JSON.stringify([files, versions, Math.floor(Date.now() / BUNDLE_LIFETIME)]), 12);
}

export function bundleArchive(platform: Platform): Promise<Buffer> {
  const key = JSON.stringify(platform);
  const packing = archives.get(key) ?? withBundleFiles(platform, (entries) => buffer(archive(entries, 1)));
  archives.set(key, packing);
  // The caller gets the error. Forgetting the failure lets the next sandbox try again.
  packing.catch(() => archives.delete(key));
  return packing;
}

/** Calls `work` with the bundle's files. Native binaries for another platform than this one are fetched with npm. */
export async function withBundleFiles<T>(
  platform: Platform,
  work: (entries: ArchiveEntry[]) => Promise<T>,
): Promise<T> {
  const packages = resolvePackages();
  const downloads = await makeOwnedFolder("scratch");
  try {
    const binaries = packages.slice(1).map(async ({ source, bundlePath, manifest: { optionalDependencies = {} } }) => {
      const name = binaryFor(platform, Object.keys(optionalDependencies));
      if (!name) return [];
      const isInstalled = name === binaryFor(THIS_PLATFORM, Object.keys(optionalDependencies));
      const folder =
        (isInstalled && findPackage(name, source)) ||
        (await fetchPackage(name, optionalDependencies[name] ?? "", downloads));
      return entriesUnder(folder, join(bundlePath, "node_modules", name));
    });
    return await work([...packages.flatMap(filesOf), ...(await Promise.all(binaries)).flat()]);
  } finally {
    await removeFolder(downloads);
  }
}

function filesOf({ source, bundlePath }: Package): ArchiveEntry[] {
  return entriesUnder(
    source,
    bundlePath,
    (path) => !NEVER_LOADED.test(path) && (source !== packageRoot || OWN_FILES.test(path)),
  );
}

/** Arranges the packages as npm would, whichever installer put them on this machine. mapmend itself comes first. */
function resolvePackages(): Package[] {
  const packages = new Map<string, Package>();
  const add = (source: string, bundlePath: string): void =>
    void packages.set(bundlePath, {
      source,
      bundlePath,
      manifest: JSON.parse(readFileSync(join(source, "package.json"), "utf8")),
    });
  add(packageRoot, "node_modules/mapmend");
  for (const { source, bundlePath, manifest } of packages.values()) {
    const peers = Object.keys(manifest.peerDependencies ?? {}).filter(
      (name) => !manifest.peerDependenciesMeta?.[name]?.optional,
    );
    for (const name of [...Object.keys(manifest.dependencies ?? {}), ...peers]) {
      const found = NOT_BUNDLED.test(name) ? undefined : findPackage(name, source);
      const seen = lookupPaths(name, bundlePath)
        .map((path) => packages.get(path))
        .find(Boolean);
      if (found && seen?.source !== found) add(found, join(seen ? bundlePath : "", "node_modules", name));
    }
  }
  return [...packages.values()];
}

function findPackage(name: string, from: string): string | undefined {
  const found = lookupPaths(name, from).find((path) => existsSync(join(path, "package.json")));
  return found && realpathSync(found);
}

function lookupPaths(name: string, from: string): string[] {
  return [join(from, "node_modules", name), ...(dirname(from) === from ? [] : lookupPaths(name, dirname(from)))];
}
