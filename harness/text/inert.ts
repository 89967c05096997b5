const ISSUE = String.raw`(?:(?:[\w.-]+/[\w.-]+)?#|GH-|https?://\S+?/(?:issues|pull)/)(\d+)`;
const CLOSING = new RegExp(String.raw`\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?)[\s:*_\x60]*${ISSUE}`, "gi");

/** Text that, on a forge, mentions nobody and closes no issue. */
export function inert(text: string): string {
  return text.replace(CLOSING, "concerns issue $1").replace(/(?<![\w.])@(?=\w)/g, "@\u200b");
}
