import type { Channel } from "../../project/config/notify-schema.ts";

/** The moments at which a notification is sent. */
export type NotificationEvent = "start" | "pause" | "heartbeat" | "finish" | "failure" | "pull-request";

/** The JSON request that delivers one notification. */
export type HttpPost = { url: string; body: object; headers?: Record<string, string> };

/** Builds the request for a channel's service. The text is escaped so that it mentions nobody, and cut to fit. */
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
      // Links are not escaped: a backslash would break them, and Discord reads no markup inside one.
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
      // Without `parse_mode` Telegram shows plain text, so only @mentions need escaping.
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
