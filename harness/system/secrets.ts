import { escapeRegExp } from "./text/quoting.ts";

/** Each secret's value, under the name of its variable. */
export type Secrets = Record<string, string>;

/** Replaces the secrets and key-shaped strings in a text with "[masked]". */
export type Mask = (text: string) => string;

const SECRET_NAME = /key|token|secret|passw(or)?d/i;
const SHORTEST_SECRET = 8;
const MASK = "[masked]";
/** What follows a word inside a task's id, or inside the path of a doc or test. Users copy those. */
const REST_OF_ID_OR_DOC = /^(?:[a-z\d-]*-[\da-f]{6}|[\w/-]*\.(?:mdx?|rst|adoc|mapmend\.ts))\b/;

/** Tokens that can push and open pull requests. No sandbox gets them, even if the config lists them. */
export const FORGE_TOKENS: string[] = ["GH_TOKEN", "GITHUB_TOKEN", "GH_ENTERPRISE_TOKEN", "GITHUB_ENTERPRISE_TOKEN"];

const KEY_SHAPED = new RegExp(
  [
    "\\bgh[pousr]_[A-Za-z\\d]{30,}",
    "\\bgithub_pat_\\w{30,}",
    "\\b(?:glpat|xox[abprs])-[\\w-]{16,}",
    // Not a run of small words, as in a file that is named after the heading "sk with 2 preview windows".
    "\\bsk[-_](?=[\\w-]*\\d)(?=[\\w-]*(?:[A-Z]|[a-z\\d]{16}))[\\w-]{20,}",
    "\\bnpm_[A-Za-z\\d]{30,}",
    "\\b(?:AKIA|ASIA)[A-Z\\d]{16}\\b",
    "\\bAIza[\\w-]{35}",
    "\\beyJ[\\w-]{10,}\\.eyJ[\\w-]{10,}\\.[\\w-]{10,}",
    "-----BEGIN [A-Z ]*PRIVATE KEY-----(?:[\\s\\S]{0,8000}?-----END [A-Z ]*PRIVATE KEY-----)?",
  ].join("|"),
  "g",
);

/** Which of the variables that enter a sandbox are secrets. */
export function secretsAmong(variables: Record<string, string>, listed: string[]): Secrets {
  const isSecret = ([name, value]: [string, string]): boolean =>
    value.length >= SHORTEST_SECRET && (SECRET_NAME.test(name) || listed.includes(name));
  return Object.fromEntries(Object.entries(variables).filter(isSecret));
}

/** The names of the secrets that `text` holds, as they are or in a common encoding. */
export function secretsIn(text: string, secrets: Secrets): string[] {
  return Object.keys(secrets).filter((name) =>
    spellingsOf(secrets[name] ?? "").some((spelling) => text.includes(spelling)),
  );
}

export function hasKeyShapedText(text: string): boolean {
  return text.search(KEY_SHAPED) >= 0;
}

export function maskerFor(secrets: Secrets): Mask {
  const spellings = Object.values(secrets)
    .flatMap(spellingsOf)
    .sort((a, b) => b.length - a.length);
  const pattern = new RegExp([...spellings.map(escapeRegExp), KEY_SHAPED.source].join("|"), "g");
  return (text) =>
    text.replace(pattern, (found, at: number) => {
      const rest = text.slice(at + found.length, at + found.length + 200);
      return isWord(found) && REST_OF_ID_OR_DOC.test(rest) ? found : MASK;
    });
}

/** A password such as "postgres" may also be a word of the project's. */
export function isWord(secret: string): boolean {
  return /^[a-z]{1,20}$/.test(secret);
}

/** Masks an asciicast, in which a secret that was typed or printed slowly is spread over many events. */
export function maskRecording(recording: string, mask: Mask): string {
  const [header = "", ...lines] = recording.trimEnd().split("\n");
  const events: [number, string, string][] = lines.map((line) => JSON.parse(line));
  const whole = events.map(([, , text]) => text).join("");
  if (mask(whole) === whole) return `${[mask(header), ...lines].join("\n")}\n`;

  const joined: typeof events = [];
  for (const event of events) {
    const last = joined.at(-1);
    if (last && !/\n$/.test(last[2])) last[2] += event[2];
    else joined.push(event);
  }
  return `${[mask(header), ...joined.map(([at, kind, text]) => JSON.stringify([at, kind, mask(text)]))].join("\n")}\n`;
}

function spellingsOf(secret: string): string[] {
  const bytes = Buffer.from(secret);
  // In base64 a secret reads differently at each of three offsets, and its ends depend on its neighbours.
  const base64 = [0, 1, 2].map((skipped) =>
    bytes.subarray(skipped, skipped + 3 * Math.floor((bytes.length - skipped) / 3)).toString("base64"),
  );
  const spellings = [
    secret,
    ...secret.split(/\r?\n/),
    JSON.stringify(secret).slice(1, -1),
    encodeURIComponent(secret),
    bytes.toString("hex"),
    ...base64,
  ];
  return [...new Set(spellings)].filter((spelling) => spelling.length >= SHORTEST_SECRET);
}
