import { cutMiddle, shorten } from "./wording.ts";

const ISSUE = String.raw`(?:(?:[\w.-]+/[\w.-]+)?#|GH-|https?://\S+?/(?:issues|pull)/)(\d+)`;
const CLOSING = new RegExp(String.raw`\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?)[\s:*_\x60]*${ISSUE}`, "gi");

/** Rewrites text so that, posted on GitHub, it mentions nobody and closes no issue. */
export function withoutGitHubTriggers(text: string): string {
  return text.replace(CLOSING, "concerns issue $1").replace(/(?<![\w.])@(?=\w)/g, "@\u200b");
}

/** Escapes text as one line of Markdown that GitHub shows literally: no markup, link, mention or reference. */
export function plain(text: string, maxLength = 300): string {
  return withoutGitHubTriggers(
    shorten(
      text
        .replace(/^(~~~|```).*$/gm, "")
        .replace(/\s+/g, " ")
        .trim(),
      maxLength,
    ),
  )
    .replace(/[\\`*_[\]|~$]/g, "\\$&")
    .replace(/[&<>]/g, (sign) => `&${{ "&": "amp", "<": "lt", ">": "gt" }[sign]};`)
    .replace(/@(?=\w)|#(?=\d)|\bGH-(?=\d)|:(?=\/\/)/gi, "$&\u200b");
}

/** Puts text in a code block that the text cannot close, so that GitHub reads no markup, mention or reference in it. */
export function quoted(text: string, maxLength = 6000): string {
  const fence = "`".repeat(Math.max(2, ...(text.match(/`+/g) ?? []).map((run) => run.length)) + 1);
  return `${fence}text\n${withoutGitHubTriggers(cutMiddle(text, maxLength)).replaceAll("<!--", "<!\u200b--")}\n${fence}`;
}

/** The issues of one repository that a text would close. */
export function issuesClosedBy(text: string, { owner, repo }: { owner: string; repo: string }): number[] {
  const isOwn = (words: string): boolean =>
    !words.includes("/") || words.toLowerCase().includes(`${owner}/${repo}`.toLowerCase());
  return [...text.matchAll(CLOSING)].flatMap(([words, number]) => (isOwn(words) ? [Number(number)] : []));
}
