import type { Change } from "../git/changes.ts";
import { kindOfPath } from "../proof/path-kinds.ts";
import { shortHash } from "../text/names.ts";
import type { Site } from "./site.ts";

/** What `setup` and `build` made of one source tree: each path, and the folder that keeps a clean copy of it. */
export type Products = Map<string, string | undefined>;

/** The products of each source tree so far. Copies share one, unless products work only where they were made. */
export type Builds = { byKey: Map<string, Promise<Products | undefined>>; roomKibibytes: number };

export const BASE_KEY = "base";

const MANIFEST =
  /(^|\/)(package(-lock)?\.json|npm-shrinkwrap\.json|pnpm-lock\.yaml|yarn\.lock|bun\.lockb?|pyproject\.toml|setup\.(py|cfg)|requirements[^/]*\.txt|(uv|poetry|Cargo|Gemfile|composer)\.lock|Cargo\.toml|go\.(mod|sum)|Gemfile|composer\.json)$/;

/** Past this, builds other than the base's are not kept, and are made again when needed. */
const ROOM_KIBIBYTES = 2 * 1024 * 1024;

export function emptyBuilds(): Builds {
  return { byKey: new Map(), roomKibibytes: ROOM_KIBIBYTES };
}

/** Names the source tree that `changes` make of the base, and says whether its dependencies may differ. */
export function buildKey({ config }: Site, changes: Change[]): { key: string; needsSetup: boolean } {
  const kindOf = kindOfPath(config);
  const needsSetup = !!config.setup && changes.some(({ path }) => MANIFEST.test(path));
  const relevant = changes.filter(
    ({ path }) => (config.build && kindOf(path) === "implementation") || (needsSetup && MANIFEST.test(path)),
  );
  return { key: relevant.length === 0 ? BASE_KEY : shortHash(JSON.stringify(relevant), 32), needsSetup };
}
