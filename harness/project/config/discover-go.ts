import { posix } from "node:path";
import { readText, type Tree } from "../../system/git/tree.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { isCalled } from "./doc-mentions.ts";
import { type Ecosystem, folderOf, foldersUpFrom, runIn, subTree } from "./ecosystem.ts";
import { isProgramName, isSupportFile } from "./product-paths.ts";

const USUAL_PLACE = /^(cmd(\/[^/]+)?)?$/;
/** Folders that say nothing of the program in them, which is then named after its module. */
const GENERIC_FOLDER = /^(|cmd|cli|main|src|app)$/;
const TOOLING_FOLDER = /(^|\/)(internal|tools?|scripts?|hack|gen(erate)?)(\/|$)/;
const NEVER_BUILT = /^\/\/(go:build| \+build) +(ignore|tools|generate|mage|none)\b/m;
/** All the files of a folder are in one package, apart from generators, so a few are enough to tell which. */
const FILES_READ = 4;

export const discoverGo: Ecosystem = async ({ tree, folder, docsText = "" }) => {
  const module = /^module\s+"?([^\s"]+)/m.exec((await readText(tree, posix.join(folder, "go.mod"))) ?? "")?.[1];
  if (!module) return undefined;
  const own = subTree(tree, folder);
  const mains = await mainPackages(own);
  const lastName = (path: string): string => posix.basename(path.replace(/\/v\d+$/, ""));
  const nameOf = (place: string): string => {
    const name = lastName(place);
    const isNamed = !GENERIC_FOLDER.test(name) || (name !== "" && (mains.includes("") || isCalled(name, docsText)));
    return isNamed ? name : lastName(module);
  };
  const likely = mains.filter(
    (place) => USUAL_PLACE.test(place) || (isProgramName(nameOf(place)) && isCalled(nameOf(place), docsText)),
  );
  const places = likely.length > 0 ? likely : mains.filter((place) => !TOOLING_FOLDER.test(place));
  // Of two packages with one name, the one in a usual place comes later, and wins.
  const ordered = places.toSorted((a, b) => Number(USUAL_PLACE.test(a)) - Number(USUAL_PLACE.test(b)));
  const programs = [...new Map(ordered.map((place) => [nameOf(place), place]))];
  if (programs.length === 0) return undefined;

  const builds = programs.map(([name, place]) =>
    ["go build -o", ...[`.built/${name}`, place ? `./${place}` : "."].map(shellQuote)].join(" "),
  );
  const launchNames = programs.flatMap(([name, place]) =>
    [posix.join(module, place), posix.join(folder, place), place || "."].map((path) => [`go:${path}`, name]),
  );
  return {
    bin: Object.fromEntries(programs.map(([name]) => [name, posix.join(folder, ".built", name)])),
    setup: own.paths.includes("vendor/modules.txt") ? undefined : runIn(folder, "go mod download"),
    build: builds.map((command) => runIn(folder, command)),
    launchNames: Object.fromEntries(launchNames),
  };
};

/** The folders of this module, and not of one nested in it, that hold `package main`. */
async function mainPackages(tree: Tree): Promise<string[]> {
  const nested = new Set(tree.paths.filter((path) => path.endsWith("/go.mod")).map(folderOf));
  const byFolder = new Map<string, string[]>();
  for (const path of tree.paths.filter((one) => /(?<!_test)\.go$/.test(one) && !/(^|\/)[_.]/.test(one))) {
    const place = folderOf(path);
    if (isSupportFile(path) || foldersUpFrom(place).some((above) => nested.has(above))) continue;
    byFolder.set(place, [...(byFolder.get(place) ?? []), path].slice(0, FILES_READ));
  }
  const sources = await tree.read([...byFolder.values()].flat());
  const isMain = (path: string): boolean => {
    // A comment above the package clause may quote a whole program.
    const source = (sources.get(path)?.toString() ?? "").replace(/\/\*[\s\S]*?\*\//g, "");
    return /^package\s+(\w+)/m.exec(source)?.[1] === "main" && !NEVER_BUILT.test(source);
  };
  return [...byFolder].filter(([, files]) => files.some(isMain)).map(([place]) => place);
}
