import { UserError } from "../../system/errors.ts";
import type { Tree } from "../../system/git/tree.ts";
import { decodeText } from "../../system/text/encoding.ts";
import { extensionOf } from "../tutorial/formats/format-of.ts";
import { checkSize, MOST_BLOCKS, withinNesting } from "../tutorial/limits.ts";
import { findBlocks, isScript } from "../tutorial/read-blocks.ts";
import { isWorthFollowing, otherFormatOf, usualDocs } from "./doc-names.ts";
import { globMatcher } from "./globs.ts";
import { linkResolver, linksIn } from "./links.ts";
import { MAY_INCLUDE } from "./read-included.ts";
import { isForeign, isTranslation } from "./translations.ts";

export { DEFAULT_TUTORIALS } from "./doc-names.ts";

/** A doc that was found but cannot be read. */
export type UnreadDoc = { path: string; reason: string };

const MOST_LINKED_PAGES = 200;
const README = /(^|\/)readme(\.\w+)?$/i;

export async function defaultTutorials(tree: Tree): Promise<string[]> {
  return [...(await findDocs(tree)).docs.keys()];
}

export async function readTutorials(tree: Tree, globs: string[]): Promise<Map<string, string>> {
  const files = await tree.read(tree.paths.filter(globMatcher(globs)));
  for (const [path, bytes] of files) checkSize(path, bytes.length);
  return new Map([...files].map(([path, bytes]) => [path, decodeText(bytes, path)]));
}

/** The docs in the usual places and the pages that they lead to, nearest first. One that cannot be read stops no other. */
export async function findDocs(tree: Tree): Promise<{ docs: Map<string, string>; unread: UnreadDoc[] }> {
  const docs = new Map<string, string>();
  const unread: UnreadDoc[] = [];
  const resolve = linkResolver(tree.paths);
  let wave = usualDocs(tree.paths);
  const seen = new Set(wave);
  const accepted = [...wave];
  const limit = wave.length + MOST_LINKED_PAGES;

  while (wave.length > 0) {
    const linked: string[] = [];
    for (const [path, bytes] of await tree.read(wave)) {
      const page = readPage(path, bytes);
      if (typeof page !== "string") unread.push(page);
      // `.asc` is also the extension of a signature.
      else if (!page.startsWith("-----BEGIN PGP")) {
        docs.set(path, page);
        const links = isScript(path, page) ? [] : linksIn(path, page);
        const isLost = (link: string): boolean => !link.includes(":") && !resolve(path, link);
        const places =
          README.test(path) && !path.includes("/") && links.some(isLost) ? await copiesOf(bytes, tree) : [];
        linked.push(...[path, ...places].flatMap((place) => links.flatMap((link) => resolve(place, link) ?? [])));
      }
    }
    wave = [];
    for (const path of linked.sort((a, b) => Number(isForeign(a)) - Number(isForeign(b)))) {
      if (seen.has(path)) continue;
      seen.add(path);
      if (!isWorthFollowing(path) || isTranslation(path, accepted)) continue;
      if (accepted.push(path) <= limit) wave.push(path);
      else unread.push({ path, reason: `links are followed to at most ${MOST_LINKED_PAGES} pages` });
    }
  }
  return { docs: withoutCopies(docs), unread };
}

/** Keeps one of the docs that have the same text, as a symbolic link and its target do: the one nearest the root. */
export function withoutCopies(docs: Map<string, string>): Map<string, string> {
  const nearest = new Map<string, string>();
  // Of `README` and `README.md` the second is kept, since its name tells its format.
  const distance = (path: string): number => path.split("/").length + (extensionOf(path) ? 0 : 0.5);
  for (const [path, text] of docs) {
    const other = nearest.get(text);
    if (other === undefined || distance(path) < distance(other)) nearest.set(text, path);
  }
  // The same include names another file in each folder.
  return new Map(
    [...docs].filter(([path, text]) => !text.trim() || MAY_INCLUDE.test(text) || nearest.get(text) === path),
  );
}

/** The READMEs with these bytes. The links of a README that is a symbolic link start from where its target lies. */
async function copiesOf(bytes: Buffer, tree: Tree): Promise<string[]> {
  const others = tree.paths.filter((path) => README.test(path) && isWorthFollowing(path)).slice(0, MOST_LINKED_PAGES);
  return [...(await tree.read(others))].filter(([, other]) => other.equals(bytes)).map(([path]) => path);
}

function readPage(path: string, bytes: Buffer): string | UnreadDoc {
  const format = otherFormatOf(path);
  if (format) return { path, reason: `mapmend cannot read ${format}` };
  try {
    checkSize(path, bytes.length);
    const text = decodeText(bytes, path);
    // Only a very long doc can have too many blocks, so no other is parsed here.
    withinNesting(path, text, () => text.split("\n").length > MOST_BLOCKS && findBlocks(path, text, {}));
    return text;
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    const reason = error.message
      .replace(path, "")
      .replace(/^:(\d+):/, "at line $1,")
      .replace(/^: /, "");
    return { path, reason: reason.replace(/^ /, "it ").replace(/\.$/, "") };
  }
}
