import { expect, test } from "vitest";
import { maskerFor, maskRecording, secretsAmong, secretsIn } from "./secrets.ts";

const secret = "s3cr3t/value+with spaces";
const mask = maskerFor({ API_KEY: secret });

test("a secret is long enough, and named like one or listed", () => {
  const variables = { API_KEY: "12345678", MY_TOKEN: "short", COLOUR: "aquamarine", DSN: "postgres://x" };
  expect(Object.keys(secretsAmong(variables, ["DSN"]))).toEqual(["API_KEY", "DSN"]);
});

test.each([
  secret,
  encodeURIComponent(secret),
  ...["", "a:", "user"].map((prefix) => Buffer.from(`${prefix}${secret}\n`).toString("base64")),
])("%s is found and masked", (text) => {
  expect(secretsIn(text, { API_KEY: secret })).toEqual(["API_KEY"]);
  expect(mask(text)).toContain("[masked]");
});

test("a secret that is typed letter by letter is masked in a recording", () => {
  const events = [...`key: ${secret}\r\nok`].map((letter, index) => JSON.stringify([index, "o", letter]));
  const [, ...lines] = maskRecording(['{"version":2}', ...events].join("\n"), mask)
    .trim()
    .split("\n");
  expect(lines.map((line) => JSON.parse(line)[2]).join("")).toBe("key: [masked]\r\nok");
});
