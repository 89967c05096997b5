import { UserError } from "../../system/errors.ts";
import type { Tree } from "../../system/git/tree.ts";
import { decodeText } from "../../system/text/encoding.ts";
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
  "!**/{change,history,news,releas,migrat,upgrad,roadmap,todo,backlog}*",
  "!**/{change*,releases,release?notes,blog,posts,archive*,legacy,deprecated,versioned_docs}/**",
  "!**/{plan,plans,planning,*-plans,adr,adrs,decisions,rfc,rfcs,proposals,design,designs,specs,research,ideas}/**",
  "!**/{,*[-_]}{plan,design,proposal,prd,rfc,spec}.*",
];

/** Whether a file tells a person or an agent how to call the programs today. */
export function mentionDocMatcher(config: Config, paths: string[]): (path: string) => boolean {
  if (config.mentions !== undefined && config.mentions !== true) return globMatcher(config.mentions || []);
  const skills = paths.flatMap((path) => /^(.+\/)skill\.md$/i.exec(path)?.[1] ?? []);
  // A skill at the root has the whole repository for its folder.
  if (paths.includes("SKILL.md")) skills.push("references/", "reference/");
  const isTutorial = globMatcher(config.tutorials);
  const isOwn = globMatcher([config.scope ? `${config.scope}/**` : "**", ...NOT_OWN_DOCS]);
  const isOfToday = globMatcher(["**", ...NOT_OF_TODAY]);
  const isFound = (path: string): boolean =>
    /^(\.github\/)?contributing\.\w+$/i.test(path) ||
    isForAgents(path) ||
    isManPage(path) ||
    (isProse(path) && skills.some((folder) => path.startsWith(folder)));
  return (path) => (isTutorial(path) || (isFound(path) && isOwn(path))) && isOfToday(path);
}

/** The text of each such file. One that is too large, or is not text, is left out. */
export async function readMentionDocs(tree: Tree, config: Config): Promise<Map<string, string>> {
  const files = await tree.read(tree.paths.filter(mentionDocMatcher(config, tree.paths)));
  const docs = new Map<string, string>();
  for (const [path, bytes] of files) {
    if (bytes.length > LARGEST_TUTORIAL || (isManPage(path) && bytes.includes(0))) continue;
    try {
      docs.set(path, decodeText(bytes, path));
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
  }
  return docs;
}
