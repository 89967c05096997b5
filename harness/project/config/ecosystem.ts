import { parse as parseToml } from "smol-toml";
import type { z } from "zod";
import { messageOf, UserError } from "../../system/errors.ts";
import { readText, type Tree } from "../../system/git/tree.ts";
import { firstLine } from "../../system/text/wording.ts";

/** What one language's manifests say about a project. */
export type ManifestFindings = {
  bin: Record<string, string>;
  setup?: string;
  build?: string;
  /** A `setup` without development tools, used if nothing needs them. Null if that leaves nothing to install. */
  leanSetup?: string | null;
};

/** Reads one language's manifests, if the project has any. `configured` is the config's own `bin`, if it has one. */
export type Ecosystem = (tree: Tree, configured?: Record<string, string>) => Promise<ManifestFindings | undefined>;

export async function readManifest<T>(tree: Tree, path: string, schema: z.ZodType<T>): Promise<T | undefined> {
  const text = await readText(tree, path);
  if (text === undefined) return undefined;
  try {
    return schema.parse(path.endsWith(".toml") ? parseToml(text) : JSON.parse(text));
  } catch (cause) {
    throw new UserError(`${path} cannot be read: ${firstLine(messageOf(cause))}. Correct it, and try again.`, {
      cause,
    });
  }
}
