import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { kindOfPath } from "../../proof/path-kinds.ts";
import { ifMissing } from "../../system/errors.ts";
import { type Change, changeKey } from "../../system/git/changes.ts";
import type { SandboxContext } from "./sandbox-context.ts";

/** What `setup` and `build` made of one source tree: each path, and the folder that keeps a clean copy of it. */
export type Products = Map<string, string | undefined>;

/** The products of each source tree built so far. Copies share one cache, unless products hold their own path. */
export type BuildCache = { byKey: Map<string, Promise<Products | undefined>>; freeKibibytes: number };

export const BASE_KEY = "base";

const BASE_PRODUCTS_FILE = "products.json";

/** The files that say what `setup` installs. */
export const MANIFEST =
  /(^|\/)(package(-lock)?\.json|npm-shrinkwrap\.json|pnpm-(lock|workspace)\.yaml|yarn\.lock|bun\.lockb?|pyproject\.toml|setup\.(py|cfg)|requirements[^/]*\.txt|(uv|poetry|Cargo|Gemfile|composer)\.lock|Cargo\.toml|go\.(mod|sum)|Gemfile|composer\.json)$/;

/**
 * Once the cache is this large, further builds are not kept, and are repeated when needed. The base's is always kept.
 */
const CACHE_KIBIBYTES = 2 * 1024 * 1024;

export function emptyBuildCache(): BuildCache {
  return { byKey: new Map(), freeKibibytes: CACHE_KIBIBYTES };
}

/** Saves the list of the base's products, so that a sandbox started from a snapshot of this one need not build. */
export async function saveBaseBuild({ folder }: SandboxContext, { byKey }: BuildCache): Promise<void> {
  await writeFile(join(folder, BASE_PRODUCTS_FILE), JSON.stringify([...((await byKey.get(BASE_KEY)) ?? [])]));
}

export async function loadBuildCache({ folder }: SandboxContext): Promise<BuildCache | undefined> {
  const saved = await readFile(join(folder, BASE_PRODUCTS_FILE), "utf8").catch(ifMissing(undefined));
  if (saved === undefined) return undefined;
  return { ...emptyBuildCache(), byKey: new Map([[BASE_KEY, Promise.resolve<Products>(new Map(JSON.parse(saved)))]]) };
}

/** The cache key of the base with `changes` applied, and whether they touch a manifest, so that `setup` must run. */
export function buildKey({ config }: SandboxContext, changes: Change[]): { key: string; needsSetup: boolean } {
  const kindOf = kindOfPath(config);
  const needsSetup = !!config.setup && changes.some(({ path }) => MANIFEST.test(path));
  const relevant = changes.filter(
    ({ path }) => (config.build && kindOf(path) === "implementation") || (needsSetup && MANIFEST.test(path)),
  );
  return { key: relevant.length === 0 ? BASE_KEY : changeKey(relevant), needsSetup };
}
