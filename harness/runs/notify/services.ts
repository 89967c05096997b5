import type { Channel } from "../../project/config/notify-schema.ts";

export type NotificationEvent = "start" | "pause" | "heartbeat" | "finish" | "failure" | "pull-request";

export type HttpPost = { url: string; body: object; headers?: Record<string, string> };

/** How each service wants a message: escaped so that it reads as written and calls nobody, and within its length. */
export function postFor(channel: Channel, event: NotificationEvent, text: string): HttpPost {
  switch (channel.name) {
    case "slack": {
      const entities: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };
      return {
        url: channel.url,
        body: {
          text: escapeAndTruncate(text, 4000, (letter) => entities[letter] ?? letter),
          mrkdwn: false,
          unfurl_links: false,
        },
      };
    }
    case "discord": {
      // A backslash would break a link, and within one no markup is read.
      const links = [...text.matchAll(/https?:\/\/[\w./:%#?=&-]+/g)].map(
        ({ index, 0: link }) => [index, index + link.length] as const,
      );
      const escaped = (letter: string, at: number): string =>
        /[\\*_~`|>#[\]<-]/.test(letter) && !links.some(([from, to]) => at >= from && at < to) ? `\\${letter}` : letter;
      return {
        url: channel.url,
        body: { content: escapeAndTruncate(text, 2000, escaped), allowed_mentions: { parse: [] } },
      };
    }
    case "telegram": {
      // With no `parse_mode` it is plain text, in which only a mention is still live.
      const body = {
        chat_id: channel.chatId,
        text: escapeAndTruncate(text, 4096, (letter) => (letter === "@" ? "@\u200b" : letter)),
        link_preview_options: { is_disabled: true },
      };
      return { url: `${channel.url.replace(/\/$/, "")}/bot${channel.token}/sendMessage`, body };
    }
    case "webhook":
      return {
        url: channel.url,
        body: { text: escapeAndTruncate(text, 4000), event },
        headers: channel.token ? { authorization: `Bearer ${channel.token}` } : {},
      };
  }
}

/** Cuts between characters, never within one or within its escape. */
function escapeAndTruncate(
  text: string,
  maxLength: number,
  escaped: (letter: string, at: number) => string = String,
): string {
  const characters = [...text.toWellFormed().matchAll(/./gsu)].map(({ 0: letter, index }) => escaped(letter, index));
  if (characters.join("").length <= maxLength) return characters.join("");
  let kept = "";
  for (const character of characters) {
    if (kept.length + character.length >= maxLength) break;
    kept += character;
  }
  return `${kept}…`;
}
