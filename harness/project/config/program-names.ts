import { posix } from "node:path";
import type { Tree } from "../../system/git/tree.ts";
import { decodeText } from "../../system/text/encoding.ts";
import { type ManifestFindings, onlyProgram, type Programs, unlessMalformed } from "./ecosystem.ts";
import { parseEntryPoint } from "./entry-point.ts";
import { isProgramName } from "./product-paths.ts";

const GENERIC_NAME =
  /^_*(cli|index|main|bin|run|runner|app|cmd|command|start|entry|program|script|tool|server|dev|src|lib|launcher|wrapper)_*$/i;

/** The program of `bin` that each launcher's name reaches. A name that would reach two is left out. */
export function launchNamesOf(packages: ManifestFindings[], bin: Programs): Programs {
  const entries = packages.flatMap((found) => inTermsOf(bin, found, Object.entries(found.launchNames ?? {})));
  return Object.fromEntries(
    entries.filter(([key, program]) => !entries.some(([other, reached]) => other === key && reached !== program)),
  );
}

/** The names that a doc may still use for a program of `bin`, although it no longer has them. */
export async function formerNamesOf(packages: ManifestFindings[], bin: Programs, tree: Tree): Promise<Programs> {
  const stems = Object.entries(bin)
    .filter(([, target]) => !parseEntryPoint(target))
    .map(([program, path]): [string, string] => [posix.parse(path).name, program]);
  const ofPackages = packages.map(async (found) => {
    const main = onlyProgram(found.bin);
    const ofPackage: [string, string][] = found.packageName && main ? [[posix.basename(found.packageName), main]] : [];
    return inTermsOf(bin, found, [...ofPackage, ...(await renamed(found, tree))]);
  });
  // Another package may have the name now, and a command of that name is then no mistake.
  const taken = [
    ...Object.keys(bin),
    ...packages.flatMap((found) => [...Object.keys(found.bin), ...(found.dependencies ?? [])]),
  ];
  return Object.fromEntries(
    [...stems.reverse(), ...(await Promise.all(ofPackages)).flat()].filter(
      ([name]) => isProgramName(name) && !GENERIC_NAME.test(name) && !taken.includes(name),
    ),
  );
}

/** Each name in an earlier manifest, with the program that has its file or, failing that, came in its place. */
async function renamed({ bin, naming }: ManifestFindings, tree: Tree): Promise<[string, string][]> {
  const pairs: [string, string][] = [];
  const names = Object.keys(bin);
  if (!naming || !tree.earlier || names.length === 0) return pairs;
  for (const path of naming.manifests.filter((manifest) => tree.paths.includes(manifest))) {
    for (const bytes of await tree.earlier(path)) {
      const before = (await unlessMalformed(() => naming.programsIn(decodeText(bytes, path), path))) ?? {};
      for (const [old, target] of Object.entries(before)) {
        const program =
          names.find((name) => bin[name] === target) ?? names.find((name) => !Object.hasOwn(before, name));
        if (program) pairs.push([old, program]);
      }
    }
  }
  return pairs;
}

/** Rewrites the manifest's program in each pair as the config calls it. One that the config lacks is dropped. */
function inTermsOf(bin: Programs, found: ManifestFindings, pairs: [string, string][]): [string, string][] {
  return pairs.flatMap(([key, declared]): [string, string][] => {
    const hasTarget = (name: string): boolean => posix.normalize(bin[name] ?? "") === found.bin[declared];
    const program = Object.hasOwn(bin, declared) ? declared : Object.keys(bin).find(hasTarget);
    return program === undefined ? [] : [[key, program]];
  });
}
