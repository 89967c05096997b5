import { posix } from "node:path";
import { parse as parseToml } from "smol-toml";
import type * as z from "zod";
import { messageOf, UserError } from "../../system/errors.ts";
import { readText, type Tree } from "../../system/git/tree.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { firstLine } from "../../system/text/wording.ts";
import type { Config } from "./schema.ts";

/** Each program's name, with its path or its Python entry point. */
export type Programs = Config["bin"];

/** What one language's manifests say about a package. Paths and commands work from the repository's root. */
export type ManifestFindings = Pick<
  Config,
  "bin" | "launchNames" | "setupFallbacks" | "buildFallbacks" | "packageManager"
> & {
  setup?: string;
  /** The commands that build it, in order. */
  build?: string[];
  /** A `setup` without development tools, used if nothing needs them. Null if that leaves nothing to install. */
  leanSetup?: string | null;
  /** The name under which the package is published. */
  packageName?: string;
  /** The packages that it depends on. Each may bring a command of its name. */
  dependencies?: string[];
  /** The manifests that name its programs, and how to find those in an earlier version of one. */
  naming?: { manifests: string[]; programsIn(text: string, path: string): Programs };
};

/** The package to read. `folder` is "" for the root. */
export type PackageQuery = {
  /** The whole repository, since a package may belong to a workspace. */
  tree: Tree;
  folder: string;
  /** The config's own `bin`, if it has one. */
  configured?: Programs;
  /** The text of the tutorials. */
  docsText?: string;
};

/** Reads one language's manifests, if the package has any. */
export type Ecosystem = (query: PackageQuery) => Promise<ManifestFindings | undefined>;

export async function readManifest<T>(tree: Tree, path: string, schema: z.ZodType<T>): Promise<T | undefined> {
  const text = await readText(tree, path);
  return text === undefined ? undefined : parseManifest(text, path, schema);
}

export function parseManifest<T>(text: string, path: string, schema: z.ZodType<T>): T {
  try {
    return schema.parse(path.endsWith(".toml") ? parseToml(text) : JSON.parse(text));
  } catch (cause) {
    throw new UserError(`${path} cannot be read: ${firstLine(messageOf(cause))}. Correct it, and try again.`, {
      cause,
    });
  }
}

/** The result of `read`, or undefined if a manifest is malformed: for manifests that discovery can do without. */
export async function unlessMalformed<T>(read: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await read();
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}

export function hasPrograms({ bin }: Pick<ManifestFindings, "bin">): boolean {
  return Object.keys(bin).length > 0;
}

/** The first name in `bin`, if all its names start one program. */
export function onlyProgram(bin: Programs): string | undefined {
  return new Set(Object.values(bin)).size === 1 ? Object.keys(bin)[0] : undefined;
}

/** The files under `folder`, as if that were the root. */
export function subTree(tree: Tree, folder: string): Tree {
  if (!folder) return tree;
  const within = (paths: Iterable<string>): string[] =>
    [...paths].flatMap((path) => (path.startsWith(`${folder}/`) ? [path.slice(folder.length + 1)] : []));
  return {
    paths: within(tree.paths),
    executables: new Set(within(tree.executables)),
    async read(paths) {
      const files = await tree.read(paths.map((path) => posix.join(folder, path)));
      return new Map([...files].map(([path, bytes]) => [posix.relative(folder, path), bytes]));
    },
  };
}

/** `folder` and each folder above it, ending with the root, "". */
export function foldersUpFrom(folder: string): string[] {
  const parts = folder.split("/").filter(Boolean);
  return [...parts.map((_, index) => parts.slice(0, parts.length - index).join("/")), ""];
}

/** The folder that holds `path`, or "" for the root. */
export function folderOf(path: string): string {
  return posix.dirname(path).replace(/^\.$/, "");
}

export function programsFromRoot(bin: Programs, folder: string): Programs {
  return Object.fromEntries(Object.entries(bin).map(([name, path]) => [name, posix.join(folder, path)]));
}

export function runIn<T extends string | null | undefined>(folder: string, command: T): T | string {
  return folder && command
    ? `(cd ${shellQuote(folder)} && { ${command}\n})`.replace(/^(.* && )\{ ([^\n;|&#]*)\n\}\)$/, "$1$2)")
    : command;
}
