import { posix } from "node:path";
import { UserError } from "../../system/errors.ts";
import type { Tree } from "../../system/git/tree.ts";
import { decodeText } from "../../system/text/encoding.ts";
import { escapeRegExp } from "../../system/text/quoting.ts";
import { isManPage, NOT_OWN_DOCS } from "../config/doc-names.ts";
import { globMatcher } from "../config/globs.ts";
import type { Config } from "../config/schema.ts";
import { isProse } from "../tutorial/formats/format-of.ts";
import { LARGEST_TUTORIAL } from "../tutorial/limits.ts";

/** What coding agents read. A skill's other pages are found by its folder. */
export const isForAgents: (path: string) => boolean = globMatcher([
  "**/{skill,agents,agent,claude,gemini,copilot-instructions,*.instructions,*.prompt,*.agent}.md",
  "**/{llms,llms-*}.txt",
  "**/{.cursorrules,.windsurfrules,.clinerules}",
  "**/{.cursor,.windsurf}/rules/**/*.{md,mdc}",
  "**/{.clinerules,.claude/commands,.claude/agents,.claude/rules}/**/*.md",
]);

/** These pages tell what was, or what may come. */
const NOT_OF_TODAY = [
  "!**/{change,history,releas,migrat,upgrad,roadmap,todo,backlog}*",
  "!**/news{,.*}",
  "!**/{change*,news*,releases,release?notes,blog,posts,archive*,legacy,deprecated,versioned_docs}/**",
  "!**/{plan,plans,planning,*-plans,adr,adrs,decisions,rfc,rfcs,proposals,design,designs,specs,research,ideas}/**",
  "!**/{,*[-_]}{plan,design,proposal,prd,rfc,spec}.*",
];

const isOfToday = globMatcher(["**", ...NOT_OF_TODAY]);
/** A page in a hidden folder is a template or a tool's notes, unless it is written for agents. */
const HIDDEN = /(^|\/)\.[^/]+\//;

type Matcher = (path: string) => boolean;

/** Whether a file's path allows it to tell a person or an agent how to call the programs today. */
export function mentionDocMatcher(config: Config, paths: string[]): Matcher {
  const { isSure, isPossible } = docMatchers(config, paths);
  return (path) => isSure(path) || isPossible(path);
}

/** The text of each doc whose mentions are checked. One that is too large, or is not text, is left out. */
export async function readMentionDocs(tree: Tree, config: Config): Promise<Map<string, string>> {
  const { isSure, isPossible } = docMatchers(config, tree.paths);
  const files = await tree.read(tree.paths.filter((path) => isSure(path) || isPossible(path)));
  const docs = new Map<string, string>();
  for (const [path, bytes] of files) {
    const text = textOf(path, bytes);
    if (text === undefined) continue;
    const isAboutProgram = (): boolean =>
      isOfToday(path) ? subcommandsIn(text, config.bin).length > 0 : isPageOfCommand(path, text, config.bin);
    if (isSure(path) || isAboutProgram()) docs.set(path, text);
  }
  return docs;
}

/** Whether a page is named after a subcommand, and most of its commands are that subcommand. */
export function isPageOfCommand(path: string, text: string, programs: Config["bin"]): boolean {
  const verbs = subcommandsIn(text, programs);
  return 2 * verbs.filter((verb) => verb === stemOf(path)).length > verbs.length;
}

export function stemOf(path: string): string {
  return posix.basename(path, posix.extname(path));
}

/** Some files are docs by their path alone. Any other page is one only if its text shows a command of a program. */
function docMatchers(config: Config, paths: string[]): { isSure: Matcher; isPossible: Matcher } {
  if (config.mentions !== undefined && config.mentions !== true)
    return { isSure: globMatcher(config.mentions || []), isPossible: () => false };
  const skills = paths.flatMap((path) => /^(.+\/)skill\.md$/i.exec(path)?.[1] ?? []);
  // A skill at the root has the whole repository for its folder.
  if (paths.includes("SKILL.md")) skills.push("references/", "reference/");
  const isTutorial = globMatcher(config.tutorials);
  const isOwn = globMatcher([config.scope ? `${config.scope}/**` : "**", ...NOT_OWN_DOCS]);
  const isFound: Matcher = (path) =>
    /^(\.github\/)?contributing\.\w+$/i.test(path) ||
    isForAgents(path) ||
    isManPage(path.replace(/\.(md|adoc|rst)$/, "")) ||
    (isProse(path) && skills.some((folder) => path.startsWith(folder)));
  // Only its text tells the page of a command, such as `commands/release.md`, from the notes of a release.
  const mayBeOfToday: Matcher = (path) =>
    isOfToday(path) || (/\/[a-z-]+\.\w+$/.test(path) && isOfToday(`${posix.dirname(path)}/page.md`));
  return {
    isSure: (path) => (isTutorial(path) || (isFound(path) && isOwn(path))) && isOfToday(path),
    isPossible: (path) => isProse(path) && (isFound(path) || !HIDDEN.test(path)) && isOwn(path) && mayBeOfToday(path),
  };
}

/** The first argument of each command that a page shows at the start of a line, behind a prompt or as inline code. */
function subcommandsIn(text: string, programs: Config["bin"]): string[] {
  const names = Object.keys(programs).map(escapeRegExp).join("|");
  const call = new RegExp(`(?:^ *|\\$ |\`|npx )(?:${names}) (-*[a-z][\\w-]*)`, "gm");
  return [...text.matchAll(call)].map(([, verb = ""]) => verb);
}

function textOf(path: string, bytes: Buffer): string | undefined {
  if (bytes.length > LARGEST_TUTORIAL || (isManPage(path) && bytes.includes(0))) return undefined;
  try {
    return decodeText(bytes, path);
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}
