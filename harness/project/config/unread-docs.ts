import { posix } from "node:path";
import type { Tree } from "../../system/git/tree.ts";
import { escapeRegExp } from "../../system/text/quoting.ts";
import type { Block } from "../tutorial/block.ts";
import { LARGEST_TUTORIAL } from "../tutorial/limits.ts";
import { builtFormatOf, isManPage, mayBeDoc, otherFormatOf } from "./doc-names.ts";
import { subTree } from "./ecosystem.ts";
import { findDocs, type UnreadDoc } from "./find-tutorials.ts";
import { packageFolders } from "./packages.ts";
import type { Config } from "./schema.ts";

/** The tutorials that were read, their blocks, and whether they were discovered rather than named in the config. */
export type ReadDocs = { docs: Map<string, string>; blocks: Block[]; areDiscovered: boolean };

const MOST_BUILT_DOCS = 5;

/** HTML's and XML's tags, and roff's font changes and macros. */
const MARKUP = /<\/?[a-z][^<>]*>|\\f(\(..|\[\w*\]|.)|\\&|^\.[A-Z]\w* /gim;
const GENERATED = /\bgenerated (by|with|from|using)\b|\bname="generator"|\bdo not (edit|modify)\b/i;
/** Source code has no sentence outside its comments. */
const SENTENCE = /^\p{L}[\p{L}'-]*,?( [^\s=]+)* \p{L}+[.:]$/mu;

/** The docs that a user would expect to be tested, and that cannot be read. */
export async function findUnreadDocs(tree: Tree, config: Config, reading: ReadDocs): Promise<UnreadDoc[]> {
  const { docs, blocks, areDiscovered } = reading;
  // A file that the config names is tried as Markdown, whatever it is.
  if (!areDiscovered) {
    const empty = [...docs.keys()].filter((path) => !blocks.some(({ doc }) => doc === path));
    return unreadFor(empty, (path) => otherFormatOf(path) ?? builtFormatOf(path));
  }

  const scope = config.scope ?? "";
  const programs = Object.values(config.bin);
  const packages = scope ? [] : packageFolders(tree).filter((at) => programs.some((bin) => bin.startsWith(`${at}/`)));
  const unread = new Map<string, string>();
  for (const folder of [scope, ...packages]) {
    const own = subTree(tree, folder);
    const built = blocks.length > 0 ? [] : unreadFor(own.paths, builtFormatOf).slice(0, MOST_BUILT_DOCS);
    const calling = await docsWithCalls(own, Object.keys(config.bin), [...docs.keys()]);
    for (const { path, reason } of [...calling, ...(await findDocs(own)).unread, ...built])
      unread.set(posix.join(folder, path), reason);
  }
  return [...unread].filter(([path]) => !docs.has(path)).map(([path, reason]) => ({ path, reason }));
}

/** The files of any other format that show a program being called, and are not built from another doc. */
async function docsWithCalls(tree: Tree, programs: string[], read: string[]): Promise<UnreadDoc[]> {
  const sources = new Set(read.map(stemOf));
  const isBuilt = (path: string): boolean =>
    (!!builtFormatOf(path) || /\.\d\./.test(path)) && sources.has(stemOf(path));
  const paths = tree.paths.filter((path) => mayBeDoc(path) && !tree.executables.has(path) && !isBuilt(path));
  return [...(await tree.read(paths))].flatMap(([path, bytes]) => {
    const text = bytes.toString("utf8", 0, LARGEST_TUTORIAL);
    if (text.startsWith("#!") || text.includes("\0") || GENERATED.test(text.slice(0, 1000))) return [];
    const format = builtFormatOf(path);
    const plain = text.replace(/<pre\b/gi, "\n$&").replace(MARKUP, "");
    const program = programs.find((name) => showsCall(plain, name, format !== undefined || SENTENCE.test(plain)));
    const unknown = `it shows a call of ${program}, but mapmend does not know its format`;
    return program ? [{ path, reason: format ? cannotRead(path, format) : unknown }] : [];
  });
}

/** A line with no prompt counts only among prose, and only if it is no sentence about the program. */
function showsCall(text: string, program: string, hasProse: boolean): boolean {
  const name = `(\\./)?${escapeRegExp(program)}`;
  const prompted = new RegExp(`^[ \\t]*[$%>] +(.*[|;&] *)?${name}(\\s|$)`, "m");
  const bare = new RegExp(`^[ \\t]*${name} +(?![=:(]|\\\\?- |([a-z]+,? ){4}|.*[a-z][.:]$)\\S`, "m");
  return prompted.test(text) || (hasProse && bare.test(text));
}

/** What `notes.1.ronn`, `notes.1` and `notes.1.html` have in common. */
function stemOf(path: string): string {
  return posix
    .basename(path)
    .replace(/(\.\d\w*)?(\.[a-z]+)?$/i, "")
    .toLowerCase();
}

function unreadFor(paths: string[], formatOf: (path: string) => string | undefined): UnreadDoc[] {
  return paths.filter(formatOf).map((path) => ({ path, reason: cannotRead(path, formatOf(path)) }));
}

function cannotRead(path: string, format: string | undefined): string {
  const limit = isManPage(path) ? " as tutorials, and only checks the flags and subcommands that they mention" : "";
  return `mapmend cannot read ${format}${limit}`;
}
