import * as z from "zod";

/** An empty URL turns its channel off, so that `${URL:-}` works when the variable is not set. */
const url = z
  .string()
  .regex(/^(https?:\/\/\S+)?$/, "must be a URL")
  .describe("Where to post");

export const channelSchema = z.discriminatedUnion("name", [
  z.strictObject({ name: z.literal("slack"), url }),
  z.strictObject({ name: z.literal("discord"), url }),
  z.strictObject({
    name: z.literal("telegram"),
    token: z.string().describe("The bot's token"),
    chatId: z.union([z.string(), z.int()], "must be a chat's number or @name").describe("The chat's number or @name"),
    url: url.default("https://api.telegram.org").describe("The Bot API server"),
  }),
  z.strictObject({ name: z.literal("webhook"), url, token: z.string().optional().describe("Sent as a bearer token") }),
]);

/** One entry of the config's `notify`: a place to send notifications. */
export type Channel = z.infer<typeof channelSchema>;

/** The channels' webhook URLs and tokens. They are secrets because anyone who has one can post to the channel. */
export function secretsOfChannels(channels: Channel[]): Record<string, string> {
  const values = channels.flatMap((channel) => [
    channel.name === "telegram" ? undefined : channel.url,
    "token" in channel ? channel.token : undefined,
  ]);
  return Object.fromEntries(values.flatMap((value, index) => (value ? [[`notify ${index}`, value]] : [])));
}
