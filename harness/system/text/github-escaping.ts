import { withoutControls } from "./controls.ts";
import { cutMiddle, shorten } from "./wording.ts";

const ISSUE = String.raw`(?:(?:[\w.-]+/[\w.-]+)?#|GH-|https?://\S+?/(?:issues|pull)/)(\d+)`;
const CLOSING = new RegExp(String.raw`\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?)[\s:*_\x60]*${ISSUE}`, "gi");

const SKIPS_CI = /\[((?:skip|no)[ _-]+\w[\w -]{0,20}|\w[\w -]{0,20}[ _-]skip)\]/gi;
const SKIPS_CHECKS = /(skip)-(checks\s*:)|\*\*\*(NO)_(CI)\*\*\*/gi;
/** These reorder the text around them, so that a reader sees other words than are there. */
const DIRECTION_MARKS = /[\u202a-\u202e\u2066-\u2069]/g;

/** Rewrites text so that, in a commit or on GitHub, it mentions nobody, closes no issue and turns no CI off. */
export function withoutGitHubTriggers(text: string): string {
  return withoutSkips(visible(text).replace(CLOSING, "concerns issue $1")).replace(/(?<![\w.])@(?=\w)/g, "@\u200b");
}

/**
 * The same for code, which must still read as it did. GitHub ignores these in code, but a squash merge makes a commit
 * message of the whole text.
 */
function defusedCode(code: string): string {
  return visible(code)
    .replace(CLOSING, (words) => words.replace(/\d+$/, "\u200b$&"))
    .replace(SKIPS_CI, "[\u200b$1]")
    .replace(SKIPS_CHECKS, (words) => words.replace(/[-_]/, "$&\u200b"))
    .replace(/(?<![\w.])@(?=\w)|<!(?=--)/g, "$&\u200b");
}

function withoutSkips(text: string): string {
  return text.replace(SKIPS_CI, "($1)").replace(SKIPS_CHECKS, "$1$3 $2$4");
}

function visible(text: string): string {
  return withoutControls(text).replace(DIRECTION_MARKS, "");
}

/** Text as one line of Markdown. What is between backticks shows as code, and all else literally. */
export function plain(text: string, maxLength = 300): string {
  const line = shorten(
    visible(text)
      .replace(/^(~~~|```).*$/gm, "")
      .replace(/\s+/g, " ")
      .trim(),
    maxLength,
  );
  return line
    .split(/`([^`]+)`(?!`)/)
    .map((part, index) => (index % 2 ? code(part) : literally(part)))
    .join("");
}

/** Escapes text so that GitHub shows it as it is: no markup, link, mention or reference. */
export function literally(text: string): string {
  return withoutGitHubTriggers(text)
    .replace(/[\\`*_[\]|~$]/g, "\\$&")
    .replace(/[&<>]/g, (sign) => `&${{ "&": "amp", "<": "lt", ">": "gt" }[sign]};`)
    .replace(/@(?=\w)|#(?=\d)|\bGH-(?=\d)|:(?=\/\/)|\bwww(?=\.)/gi, "$&\u200b");
}

/** A code span that the text cannot close. */
export function code(text: string, maxLength = 300): string {
  const line = defusedCode(shorten(text.replace(/\s*\n\s*/g, " "), maxLength)) || " ";
  const ticks = "`".repeat(longestTicks(line) + 1);
  return line.includes("`") ? `${ticks} ${line} ${ticks}` : `\`${line}\``;
}

/** Puts text in a code block that the text cannot close, so that GitHub reads no markup, mention or reference in it. */
export function quoted(text: string, maxLength = 6000, language = "text"): string {
  const body = defusedCode(cutMiddle(text, maxLength));
  const fence = "`".repeat(Math.max(2, longestTicks(body)) + 1);
  return `${fence}${language}\n${body}\n${fence}`;
}

function longestTicks(text: string): number {
  return (text.match(/`+/g) ?? []).reduce((most, { length }) => Math.max(most, length), 0);
}

/** The issues of one repository that a text would close. */
export function issuesClosedBy(text: string, { owner, repo }: { owner: string; repo: string }): number[] {
  const isOwn = (words: string): boolean =>
    !words.includes("/") || words.toLowerCase().includes(`${owner}/${repo}`.toLowerCase());
  return [...text.matchAll(CLOSING)].flatMap(([words, number]) => (isOwn(words) ? [Number(number)] : []));
}
