import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { packageRoot } from "../../system/package-paths.ts";
import { makeOwnedFolder } from "../../system/process/owned-folder.ts";
import { removeFolder } from "../../system/process/remove-folder.ts";
import { shortHash } from "../../system/text/names.ts";
import { archive, type Entry, entriesUnder } from "./archive.ts";
import { binaryFor, fetchPackage, type Platform, THIS_PLATFORM } from "./binaries.ts";

type Versions = Record<string, string>;

type Manifest = {
  version: string;
  dependencies?: Versions;
  optionalDependencies?: Versions;
  peerDependencies?: Versions;
  peerDependenciesMeta?: Record<string, { optional?: boolean }>;
};

/** `place` is its folder within the kit. */
type Package = { source: string; place: string; manifest: Manifest };

/** What only the user's own machine needs, and what vite loads only to minify CSS. */
const STAYS_HOME = /^(@octokit\/.*|@types\/.*|lightningcss)$/;
const NEVER_LOADED = /(^|\/)node_modules$|\.(map|d\.[cm]?ts)$/;
const OWN_FILES = /^(dist|example|prompts|package\.json)(\/|$)/;

/** Systems clear old files out of /tmp one by one, so a kit is sent anew before that can begin. */
const SHELF_LIFE = 3 * 24 * 3_600_000;

const archives = new Map<string, Promise<Buffer>>();

/** The kit is mapmend and the packages that it runs on. This changes whenever they do. */
export function bundleId(): string {
  const [own, ...others] = layOut();
  const files = (own ? filesOf(own) : []).map(({ source, path }) => [path, statSync(source).mtimeMs]);
  const versions = others.map(({ place, manifest }) => [place, manifest.version]);
  return shortHash(JSON.stringify([files, versions, Math.floor(Date.now() / SHELF_LIFE)]), 12);
}

export function bundleArchive(platform: Platform): Promise<Buffer> {
  const key = JSON.stringify(platform);
  const packing = archives.get(key) ?? withBundleFiles(platform, (entries) => buffer(archive(entries, 1)));
  archives.set(key, packing);
  packing.catch(() => archives.delete(key));
  return packing;
}

/** Lends the kit's files. Native binaries for another platform than this one are fetched with npm. */
export async function withBundleFiles<T>(platform: Platform, work: (entries: Entry[]) => Promise<T>): Promise<T> {
  const packages = layOut();
  const downloads = await makeOwnedFolder("scratch");
  try {
    const binaries = packages.slice(1).map(async ({ source, place, manifest: { optionalDependencies = {} } }) => {
      const name = binaryFor(platform, Object.keys(optionalDependencies));
      if (!name) return [];
      const isInstalled = name === binaryFor(THIS_PLATFORM, Object.keys(optionalDependencies));
      const folder =
        (isInstalled && findPackage(name, source)) ||
        (await fetchPackage(name, optionalDependencies[name] ?? "", downloads));
      return entriesUnder(folder, join(place, "node_modules", name));
    });
    return await work([...packages.flatMap(filesOf), ...(await Promise.all(binaries)).flat()]);
  } finally {
    await removeFolder(downloads);
  }
}

function filesOf({ source, place }: Package): Entry[] {
  return entriesUnder(
    source,
    place,
    (path) => !NEVER_LOADED.test(path) && (source !== packageRoot || OWN_FILES.test(path)),
  );
}

/** Arranges the packages as npm would, whichever installer put them on this machine. mapmend itself comes first. */
function layOut(): Package[] {
  const packages = new Map<string, Package>();
  const add = (source: string, place: string): void =>
    void packages.set(place, {
      source,
      place,
      manifest: JSON.parse(readFileSync(join(source, "package.json"), "utf8")),
    });
  add(packageRoot, "node_modules/mapmend");
  for (const { source, place, manifest } of packages.values()) {
    const peers = Object.keys(manifest.peerDependencies ?? {}).filter(
      (name) => !manifest.peerDependenciesMeta?.[name]?.optional,
    );
    for (const name of [...Object.keys(manifest.dependencies ?? {}), ...peers]) {
      const found = STAYS_HOME.test(name) ? undefined : findPackage(name, source);
      const seen = placesToLook(name, place)
        .map((path) => packages.get(path))
        .find(Boolean);
      if (found && seen?.source !== found) add(found, join(seen ? place : "", "node_modules", name));
    }
  }
  return [...packages.values()];
}

function findPackage(name: string, from: string): string | undefined {
  const found = placesToLook(name, from).find((path) => existsSync(join(path, "package.json")));
  return found && realpathSync(found);
}

function placesToLook(name: string, from: string): string[] {
  return [join(from, "node_modules", name), ...(dirname(from) === from ? [] : placesToLook(name, dirname(from)))];
}
