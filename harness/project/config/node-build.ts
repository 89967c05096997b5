import { posix } from "node:path";
import type { Tree } from "../../system/git/tree.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { foldersUpFrom, runIn } from "./ecosystem.ts";
import { dependenciesOf, type NodePackage, programsOf, type Workspace } from "./node-manifest.ts";
import type { Config } from "./schema.ts";

const BUILD_SCRIPTS = ["build", "compile"];
/** Scripts that mostly do other things. They are run only if a program's own file is missing. */
const PUBLISH_SCRIPTS = ["prepack", "prepare"];

/**
 * The commands that build `programs`, after the workspace's packages that they depend on. A project that commits its
 * built files needs no build, and may not even hold the sources for one.
 */
export async function nodeBuild(
  own: NodePackage,
  programs: string[],
  { top, members }: Workspace,
  manager: string,
  tree: Tree,
): Promise<string[]> {
  const ownerOf = (program: string): NodePackage =>
    foldersUpFrom(program).flatMap((folder) => members.find((member) => member.folder === folder) ?? [])[0] ?? own;
  const owners = programs.length > 0 ? programs.map(ownerOf) : [own];
  const scriptOf = ({ scripts }: NodePackage, names: string[]): string | undefined =>
    names.find((name) => name in scripts);
  const run = ({ folder }: NodePackage, script: string): string => runIn(folder, `${manager} run ${script}`);

  const commands: string[] = [];
  for (const member of inDependencyOrder(owners, members)) {
    const isOwner = owners.includes(member);
    const files = isOwner
      ? programs.filter((program) => ownerOf(program) === member)
      : Object.values(programsOf(member, tree));
    const entries = [member.main, ...(isOwner ? [] : exportedFiles(member.exports))].flatMap((entry) =>
      entry ? [posix.join(member.folder, entry)] : [],
    );
    const lacksFile = ![...files, ...(isOwner ? [] : entries)].every((path) => isPresent(path, tree));
    const needed = [...entries, ...(await importedBy(files, tree))];
    if (!lacksFile && needed.every((path) => isPresent(posix.dirname(path), tree))) continue;

    const script = scriptOf(member, BUILD_SCRIPTS);
    const ofWorkspace = scriptOf(top, BUILD_SCRIPTS);
    // A member with no script of its own is built with all the others, as by `tsc --build`.
    if (!script && ofWorkspace) return [run(top, ofWorkspace)];
    const chosen = script ?? (lacksFile ? scriptOf(member, PUBLISH_SCRIPTS) : undefined);
    if (chosen) commands.push(run(member, chosen));
  }
  return commands;
}

/**
 * `build` without each step of the package's own script in turn. Such a script often also lints or writes docs, with
 * tools that the program does not need. A shorter build counts only if the programs' files are there after it.
 */
export function shorterBuilds(
  own: NodePackage,
  build: string[],
  programs: string[],
  manager: string,
): Config["buildFallbacks"] {
  const script = own.scripts.build;
  // Only a plain chain of commands is taken apart.
  const steps = typeof script === "string" && /^[\w\s&@:=.,*/-]+$/.test(script) ? script.split(" && ") : [];
  if (steps.length < 2 || build.at(-1) !== runIn(own.folder, `${manager} run build`)) return undefined;
  const checks = [...new Set(programs)].map((path) => `test -e ${shellQuote(path)}`);
  return steps.map((step, index) => ({
    command: [...build.slice(0, -1), runIn(own.folder, steps.toSpliced(index, 1).join(" && ")), ...checks].join(" && "),
    note: `built without the step \`${step}\``,
  }));
}

function inDependencyOrder(wanted: NodePackage[], members: NodePackage[]): NodePackage[] {
  const seen = new Set<NodePackage>();
  const visit = (member: NodePackage): NodePackage[] => {
    if (seen.has(member)) return [];
    seen.add(member);
    const names = [...dependenciesOf(member), ...Object.keys(member.peerDependencies)];
    return [...members.filter(({ name }) => names.includes(name)).flatMap(visit), member];
  };
  return wanted.flatMap(visit);
}

function exportedFiles(exports: unknown): string[] {
  if (typeof exports === "string") return /\.d\.[cm]?ts$/.test(exports) ? [] : [exports.replace(/[^/]*\*.*/, "")];
  return typeof exports === "object" && exports ? Object.values(exports).flatMap(exportedFiles) : [];
}

async function importedBy(files: string[], tree: Tree): Promise<string[]> {
  return [...(await tree.read(files))].flatMap(([path, source]) =>
    [...source.toString().matchAll(/(?:from|import\(?|require\()\s*["'](\.\.?\/[^"']+)["']/g)].map(([, target]) =>
      posix.join(posix.dirname(path), target ?? ""),
    ),
  );
}

function isPresent(entry: string, { paths }: Tree): boolean {
  const path = posix.normalize(entry).replace(/\/$/, "");
  return path === "." || paths.some((file) => file === path || file === `${path}.js` || file.startsWith(`${path}/`));
}
