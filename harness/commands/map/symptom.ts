import { diffArrays } from "diff";
import { failureMessage, type Measurement } from "../../suite/measurement.ts";
import { shortHash } from "../../system/text/names.ts";
import { firstLine } from "../../system/text/wording.ts";

/** Text that differs between runs of the same failure: temporary paths, times, durations and ids. */
const VOLATILE_DETAIL = new RegExp(
  [
    String.raw`[^\s'"(]*mapmend[^\s'"]*?/(repository|work|home|tmp|programs)\b`,
    String.raw`\b\d{4}-\d\d-\d\d(T\S*)?|\b\d\d?:\d\d:\d\d(\.\d+)?|\b[\d.]+ ?m?s\b`,
    String.raw`\b[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\b|\b(?=[a-f]*\d)[\da-f]{12,}\b|\b\d{5,}\b|node:\d+`,
  ].join("|"),
  "gi",
);

const MOST_WORDS = 400;

const wordsOf = (text: string): string[] =>
  text.replace(VOLATILE_DETAIL, "").match(/[\p{L}\p{N}_]+|[^\s\p{L}\p{N}_]/gu) ?? [];

/** A hash of one test's whole failure. It stays the same for as long as the test fails in exactly this way. */
export function failureHash(test: Measurement): string {
  const runs = test.steps.map(
    (steps) => new Set(wordsOf(steps.map(({ stdout, stderr }) => `${stdout} ${stderr}`).join(" "))),
  );
  const varies = (word: string): boolean => runs.some((run) => run.has(word)) && !runs.every((run) => run.has(word));
  const words =
    test.status === "fail" ? wordsOf(`${failureMessage(test) ?? ""} ${test.steps[0]?.at(-1)?.stderr ?? ""}`) : [];
  return shortHash(JSON.stringify([test.status, test.needs, words.filter((word) => !varies(word))]), 16);
}

/** A hash shared by tests that fail the same way. It leaves out numbers and each test's own arguments. */
export function symptomHash(test: Measurement): string | undefined {
  if (test.status !== "fail") return undefined;
  const message = failureMessage(test) ?? "";
  const steps = test.steps[0] ?? [];
  const step = steps.findLast(({ command }) => message.includes(`\`${command}\``)) ?? steps.at(-1);
  const [program, ...operands] = wordsOf(step?.command ?? "");
  const generalise = (words: string[]): string =>
    words
      .filter((word) => !operands.includes(word))
      .join(" ")
      .replace(/\d+/g, "0");

  const errorWords =
    step && step.exitCode !== 0 && step.stderr.trim() ? wordsOf(step.stderr).slice(0, MOST_WORDS) : undefined;
  const details = errorWords ? [generalise(errorWords)] : differencesIn(message).map(generalise);
  const headline = generalise(wordsOf(firstLine(message).replace(`\`${step?.command}\``, "")));
  return shortHash(JSON.stringify([program, errorWords ? "" : headline, [...new Set(details)].sort()]), 16);
}

/** Each stretch of words that was expected and is missing, or was printed and is not expected. */
function differencesIn(message: string): string[][] {
  const [expected = [], printed = []] = ["-", "+"].map((sign) =>
    message
      .split("\n")
      .filter((line) => line.startsWith(`${sign} `))
      .slice(1)
      .flatMap((line) => wordsOf(line.slice(2)))
      .slice(0, MOST_WORDS),
  );
  return diffArrays(expected, printed).flatMap(({ added, removed, value }) =>
    added || removed ? [[added ? "printed" : "expected", ...value]] : [],
  );
}
