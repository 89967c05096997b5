import type { Mask } from "../../system/secrets.ts";
import { withoutControls } from "../../system/text/controls.ts";
import { withoutGitHubTriggers } from "../../system/text/github-escaping.ts";
import { indent } from "../../system/text/indent.ts";
import { shorten } from "../../system/text/wording.ts";
import type { CommitCustoms } from "./commit-customs.ts";
import { CONVENTIONAL_SUBJECT } from "./commit-customs.ts";

/** What a commit's message is made from. All but `closes` may hold an agent's text. `audit` reads the `trailers`. */
export type MessageParts = {
  /** The first gives the subject. Each of the others follows it in full. */
  messages: string[];
  /** Its type under Conventional Commits, unless its subject has one. */
  type: "fix" | "test" | "docs";
  paragraphs?: string[];
  closes?: number[];
  trailers: string[];
};

const TRAILER = /^[A-Za-z][\w-]*: \S/;
/** A trailer that credits a person is one wherever it stands. */
const CREDIT = /^[A-Za-z-]+-by: .*<.*> *$/gim;
/** Only mapmend may say these, and a sign-off with a sandbox's identity is nobody's. */
const NOT_THE_AGENTS = /^(Witness|Needs|Mapmend-\w+):|<mapmend@localhost>/i;
/** commitlint's limit, for the subject and every other line. */
const LONGEST_LINE = 100;

/** A message in the repository's style. Agents' trailers join mapmend's in the last paragraph, where git reads them. */
export function commitMessage(
  { messages, type, paragraphs = [], closes = [], trailers }: MessageParts,
  customs: CommitCustoms,
  mask: Mask = (text) => text,
): string {
  const { types, signsOff, author } = customs;
  const split = [...new Set(messages.map(mask))].map(splitTrailers);
  const [main = "", ...others] = new Set(split.map(({ text }) => text));
  const [written = "", ...body] = main.split("\n");
  const subject = types ? conventionalSubject(written, type, types) : written;
  const isCut = types && subject.length > LONGEST_LINE;

  const fit = (text: string, continuation: string): string => (types ? wrap(text, continuation) : text);
  const text = [
    isCut ? written : "",
    body.join("\n").replace(/^\s*\n/, ""),
    others
      .map((other) => `- ${indent(other, "  ").trimStart()}`)
      .join(others.some((other) => other.includes("\n")) ? "\n\n" : "\n"),
    ...paragraphs.map(mask).map(withoutGitHubTriggers),
  ];
  const allTrailers = [
    ...trailers.map((trailer) => withoutGitHubTriggers(trailer.replace(/\s+/g, " "))),
    ...split.flatMap((message) => message.trailers),
    ...(signsOff ? [`Signed-off-by: ${author.name} <${author.email}>`] : []),
  ];
  return [
    isCut ? shorten(subject, LONGEST_LINE) : subject,
    ...text.map((paragraph) => fit(paragraph, "")),
    ...closes.map((number) => `Closes #${number}`),
    fit([...new Set(allTrailers)].join("\n"), " "),
  ]
    .filter(Boolean)
    .join("\n\n");
}

function splitTrailers(message: string): { text: string; trailers: string[] } {
  const credits = withoutControls(message).match(CREDIT) ?? [];
  const paragraphs = withoutControls(message)
    .replace(CREDIT, "\0")
    .replace(/\n?\0/g, "")
    .trim()
    .split(/\n\s*\n/);
  const lines = paragraphs.length > 1 ? (paragraphs.at(-1)?.split(/\n(?![ \t])/) ?? []) : [];
  const areTrailers =
    lines.some((line) => TRAILER.test(line)) && lines.every((line) => TRAILER.test(line) || /^\w+ #\d+$/.test(line));
  const last = [...credits, ...(areTrailers ? lines : [])]
    .filter((line) => !NOT_THE_AGENTS.test(line))
    .map(withoutGitHubTriggers);
  // Git takes a line of three dashes for the end of the message, and would find no trailer below it.
  const text = (areTrailers ? paragraphs.slice(0, -1) : paragraphs).map((one) =>
    withoutGitHubTriggers(one).replace(/^---(?=\s|$)/gm, " ---"),
  );
  return {
    text: [...text, last.filter((line) => !TRAILER.test(line)).join("\n")].filter(Boolean).join("\n\n"),
    trailers: last.filter((line) => TRAILER.test(line)),
  };
}

function conventionalSubject(subject: string, fallback: string, types: string[]): string {
  const [, type = "", scope = "", breaking = "", rest = ""] =
    CONVENTIONAL_SUBJECT.exec(subject.replace(/^\w+(?=[(!:])/, (word) => word.toLowerCase())) ?? [];
  const [prefix, words] = types.includes(type)
    ? [type + scope + breaking, rest]
    : type && !scope
      ? [`${fallback}(${type})`, rest]
      : [fallback, fallback === "fix" ? subject.replace(/^fix(e[sd])? (?=\S)/i, "") : subject];
  // commitlint refuses a capital at the start, so a name that has more than one is quoted.
  const start = words.replace(/^\p{Lu}\S*/u, (word) => (/.\p{Lu}/u.test(word) ? `\`${word}\`` : word.toLowerCase()));
  return `${prefix}: ${start.replace(/\.+$/, "")}`;
}

function wrap(text: string, continuation: string): string {
  const most = LONGEST_LINE - continuation.length;
  const piece = new RegExp(`.{1,${most}}(?= |$)|.{${most}}`, "gu");
  const wrapLine = (line: string): string =>
    (line.match(piece) ?? []).map((part, index) => (index ? continuation + part.trimStart() : part)).join("\n");
  return text
    .split("\n")
    .map((line) => (line.length > LONGEST_LINE && !line.match(CREDIT) ? wrapLine(line) : line))
    .join("\n");
}
