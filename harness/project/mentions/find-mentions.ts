import { UserError } from "../../system/errors.ts";
import type { Tree } from "../../system/git/tree.ts";
import { memoize } from "../../system/memoize.ts";
import { withPlainSpaces } from "../../system/text/indent.ts";
import { isManPage } from "../config/doc-names.ts";
import type { Config } from "../config/schema.ts";
import type { Block } from "../tutorial/block.ts";
import { lastSentence } from "../tutorial/examples/fence-text.ts";
import { type Fence, findFences } from "../tutorial/formats/fences.ts";
import { extensionOf, formatOf } from "../tutorial/formats/format-of.ts";
import { withinNesting } from "../tutorial/limits.ts";
import { isScript } from "../tutorial/read-blocks.ts";
import { type Found, inCommands, inFence, termsInFence } from "./in-code.ts";
import { inProse } from "./in-prose.ts";
import { manAsMarkdown } from "./man-page.ts";
import { isCall, type Mention } from "./mention.ts";
import { isPageOfCommand, readMentionDocs, stemOf } from "./mention-docs.ts";
import { isAboutPlugins, isOtherTimes, namesOnPurpose } from "./on-purpose.ts";
import { mayCall, type ProgramNames } from "./read-calls.ts";

/** A heading, and the line of the one that it stands under. */
type Heading = { line: number; depth: number; parent: number; isOtherTimes: boolean; isAboutPlugins: boolean };

const TABLE_ROW = /^\|.*\|$/;

export function programNamesOf({ bin, launchNames }: Config): ProgramNames {
  return { programs: bin, launchNames };
}

/** This folder's entry: every command of the programs that the docs show, those of the tutorials' blocks included. */
export async function findMentions(project: { tree: Tree; config: Config; blocks: Block[] }): Promise<Mention[]> {
  const { tree, config, blocks } = project;
  const names = programNamesOf(config);
  // Projects often keep a copy of one page for each agent.
  const known = memoize<Mention[]>(Infinity);
  return [...(await readMentionDocs(tree, config))].flatMap(([doc, text]) => {
    const own = blocks.filter((block) => block.doc === doc);
    if (own.length > 0) return mentionsIn(doc, text, names, own);
    if (!mayCall(text, names) && !/(^|[\s`|])\\?-\\?-[a-z]/.test(text)) return [];
    const found = known(`${extensionOf(doc)} ${text}`, () => mentionsIn(doc, text, names));
    return found.map((one) => ({ ...one, doc, group: one.group?.replace(one.doc, () => doc) }));
  });
}

/** Whether the docs show some flag or subcommand of a program, so that there is something to check without a block. */
export async function hasMentions(project: Parameters<typeof findMentions>[0]): Promise<boolean> {
  const isTelling = ({ form, args }: Mention): boolean =>
    form !== "guess" && args.some(({ value }) => /^-*[a-z][\w:-]*(=|$)/.test(value));
  return (await findMentions(project)).some((one) => isCall(one) && !one.isSkipped && isTelling(one));
}

export function mentionsIn(doc: string, source: string, names: ProgramNames, blocks: Block[] = []): Mention[] {
  const isMan = isManPage(doc) && /^\.(TH|SH|Sh|Dd)\b/m.test(source);
  const text = withPlainSpaces(isMan ? manAsMarkdown(source) : source);
  const fences = isScript(doc, text) ? [] : fencesOf(isMan ? `${doc}.md` : doc, text);
  const lines = text.replace(/<!--[\s\S]*?-->/g, (comment) => comment.replace(/.+/g, "")).split("\n");
  for (const { line, endLine } of [...fences, ...blocks]) lines.fill("", line - 1, endLine);
  const prose = lines.map((line) => (/^[\s>]*(```|~~~)[^`]*$/.test(line) ? "" : line));
  const isSubject = (title: string): boolean =>
    isPageOfCommand(doc, text, names.programs) && title.trim().split(" ").at(-1)?.toLowerCase() === stemOf(doc);
  const headings = isScript(doc, text) ? [] : headingsOf(prose, formatOf(doc, text) === "asciidoc", isSubject);
  const headingOf = (line: number): Heading | undefined => headings.findLast((one) => one.line <= line);
  const sectionOf = (line: number): string => {
    const heading = headingOf(line);
    return `${heading?.line === line ? heading.parent : heading?.line}`;
  };

  const inBlocks = blocks.flatMap((block) => {
    const fence = fences.find(({ line }) => line === block.line);
    const isLeftAlone = (found: Found): boolean => !found.isExample && !!fence && isOnPurpose(fence);
    const isSkipped = block.directives?.includes("skip") || undefined;
    return inCommands(block.commands, names)
      .map(({ isRun, ...found }) => ({ ...found, blockLine: block.line, isSkipped, isExample: isRun && !block.skip }))
      .filter((found) => !isLeftAlone(found));
  });
  const inFences = fences.flatMap((fence) => {
    // The lines of an included file are not this doc's.
    if (isOnPurpose(fence) || fence.text.split("\n").length > fence.endLine - fence.line + 1) return [];
    const ofBlock = blocks
      .find(({ line }) => line === fence.line)
      ?.commands.filter(({ line }) => line <= fence.endLine);
    const isSkipped = fence.directives.includes("skip") || undefined;
    // A page may quote Markdown, as in a prompt for an agent. Only a table's header says what its commands are.
    const rows = fence.text.split("\n").map((line) => (TABLE_ROW.test(line) ? line : ""));
    const inRows = fence.text.includes("`")
      ? inProse([...Array(fence.line - 1).fill(""), ...rows], names, sectionOf)
      : [];
    const rest = { ...fence, text: fence.text.replace(new RegExp(TABLE_ROW, "gm"), "") };
    const calls = [...inFence(rest, names, ofBlock), ...inRows];
    return [...calls, ...termsInFence(fence)].map((found) => ({ ...found, isSkipped }));
  });
  const all: Found[] = [...inBlocks, ...inFences, ...inProse(prose, names, sectionOf)];
  return withoutRepeats(all)
    .filter(({ line, args, isExample }) => isExample || (args.length > 0 && !headingOf(line)?.isOtherTimes))
    .map((found) => (headingOf(found.line)?.isAboutPlugins && !found.isExample ? { ...found, isSkipped: true } : found))
    .map((found) => ({ ...found, doc, group: found.group && `${doc} ${found.group}` }))
    .sort((a, b) => a.line - b.line);
}

/** A `word` adds nothing where another mention on its line has the same word. */
function withoutRepeats(all: Found[]): Found[] {
  const keysOf = ({ line, args }: Found): string[] => args.map(({ value }) => `${line} ${value}`);
  const known = new Set(all.filter(({ form }) => form !== "word").flatMap(keysOf));
  return all.filter((one) => one.form !== "word" || !known.has(keysOf(one)[0] ?? ""));
}

function isOnPurpose(fence: Fence): boolean {
  return namesOnPurpose(lastSentence(fence));
}

/** A doc that is no tutorial must not stop `test`, so one that cannot be parsed is read as prose alone. */
function fencesOf(doc: string, text: string): Fence[] {
  try {
    return withinNesting(doc, text, () => findFences(doc, text));
  } catch (error) {
    if (error instanceof UserError) return [];
    throw error;
  }
}

function headingsOf(lines: string[], isAsciiDoc: boolean, isSubject: (title: string) => boolean): Heading[] {
  const headings: Heading[] = [];
  const underlines: string[] = [];
  for (const [index, text] of lines.entries()) {
    const marks = (isAsciiDoc ? /^(=+) / : /^(#{1,6}) /).exec(text)?.[1];
    const underline = text.trim() && /^([=~^"*-])\1{2,}\s*$/.exec(lines[index + 1] ?? "")?.[1];
    if (!marks && !underline) continue;
    if (underline && !underlines.includes(underline)) underlines.push(underline);
    const depth = marks?.length ?? underlines.indexOf(underline || "") + 1;
    const parent = headings.findLast((one) => one.depth < depth);
    const title = text.slice(marks?.length);
    headings.push({
      ...{ line: index + 1, depth, parent: parent?.line ?? 0 },
      isOtherTimes: !!parent?.isOtherTimes || (isOtherTimes(title) && !isSubject(title)),
      isAboutPlugins: !!parent?.isAboutPlugins || (isAboutPlugins(title) && !isSubject(title)),
    });
  }
  return headings;
}
