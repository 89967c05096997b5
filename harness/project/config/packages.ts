import { posix } from "node:path";
import type { Tree } from "../../system/git/tree.ts";
import { discoverGo } from "./discover-go.ts";
import { discoverNode } from "./discover-node.ts";
import { discoverPython } from "./discover-python.ts";
import { discoverRust } from "./discover-rust.ts";
import type { ManifestFindings, PackageQuery } from "./ecosystem.ts";
import { isSupportFile } from "./product-paths.ts";

const MANIFEST = /\/(package\.json|pyproject\.toml|setup\.(py|cfg)|Cargo\.toml|go\.mod)$/;

/** The folders below the root that have a manifest of their own. */
export function packageFolders({ paths }: Tree): string[] {
  return [...new Set(paths.filter((path) => MANIFEST.test(path) && !isSupportFile(path)).map(posix.dirname))];
}

/** What each language's manifest in a folder says. */
export async function readEcosystems(query: PackageQuery): Promise<ManifestFindings[]> {
  const all = await Promise.all([discoverNode, discoverPython, discoverRust, discoverGo].map((read) => read(query)));
  return all.filter((findings) => findings !== undefined);
}

/** The programs and steps of several packages, as those of one. Of two programs with one name, the first is kept. */
export function combine(all: ManifestFindings[]): ManifestFindings {
  if (all.length === 1 && all[0]) return all[0];
  const installs = [
    ...new Map(all.flatMap((one) => (one.setup ? [[one.setup, one.setupFallbacks ?? []] as const] : []))),
  ];
  const everyWay = installs.map(([setup, fallbacks]) => [setup, ...fallbacks.map(({ command }) => command)]);
  const anyWay = {
    command: everyWay.map((ways) => `{ ${ways.map((way) => `{ ${way}; }`).join(" || ")}; }`).join(" && "),
    note: "installed each package as far as it could, leaving out development dependencies where necessary",
  };
  return {
    bin: Object.fromEntries(
      all
        .flatMap(({ bin }) => Object.entries(bin))
        .filter(([name], index, entries) => entries.findIndex(([other]) => other === name) === index),
    ),
    setup: installs.map(([setup]) => setup).join(" && ") || undefined,
    setupFallbacks:
      installs.length === 1 ? installs[0]?.[1] : everyWay.some((ways) => ways.length > 1) ? [anyWay] : undefined,
    build: [...new Set(all.flatMap(({ build = [] }) => build))],
    packageManager: all.find(({ packageManager }) => packageManager)?.packageManager,
  };
}
