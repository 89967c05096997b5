import type { Tree } from "../../system/git/tree.ts";
import { decodeText } from "../../system/text/encoding.ts";
import { checkSize } from "../tutorial/limits.ts";
import { globMatcher } from "./globs.ts";

export const DEFAULT_TUTORIALS: string[] = [
  "{readme,tutorial,usage,guide,manual,examples,quickstart,getting?started}.{md,markdown,mdx,rst}",
  "{doc,docs,examples,tutorial,tutorials}/**/*.{md,markdown,mdx,rst}",
  "{tutorial,tutorials}/**/*.sh",
  "tutorial.sh",
];

/** Changelogs and contributor guides describe old versions or development, so they are not tutorials by default. */
const NEVER_BY_DEFAULT = ["!**/{change,contributing,history,news,releas,migrat,upgrad}*", "!**/node_modules/**"];

export async function defaultTutorials(tree: Tree): Promise<string[]> {
  const defaults = tree.paths.filter(globMatcher([...DEFAULT_TUTORIALS, ...NEVER_BY_DEFAULT]));
  return defaults.length > 0
    ? defaults
    : tree.paths.filter(globMatcher(["**/readme.{md,mdx,rst}", ...NEVER_BY_DEFAULT]));
}

export async function readTutorials(tree: Tree, globs: string[]): Promise<Map<string, string>> {
  const files = await tree.read(tree.paths.filter(globMatcher(globs)));
  for (const [path, bytes] of files) checkSize(path, bytes.length);
  return new Map([...files].map(([path, bytes]) => [path, decodeText(bytes, path)]));
}
