import { posix } from "node:path";
import { globMatcher } from "../project/config/globs.ts";
import { type Change, patchesOf } from "../system/git/changes.ts";
import { lineOfCommits } from "../system/git/commits.ts";
import { readObject } from "../system/git/objects.ts";
import { holdsText } from "../system/git/tree.ts";
import { hasKeyShapedText, isWord, secretsIn } from "../system/secrets.ts";
import type { Findings } from "./findings.ts";
import type { ProofContext } from "./proof-context.ts";
import type { Work } from "./schema.ts";
import { workKey } from "./work-key.ts";

/** A diff counts as at least one line per this many bytes, so that one huge line or a binary file is not "small". */
const BYTES_PER_LINE = 200;

/** Nobody reviews lockfiles, so they do not count towards a diff's size. */
const LOCKFILE = /(-lock\.(json|yaml)|\.lockb?|go\.sum)$/;

/** Checks the rules that need no test run: protected paths, links out of the repository, secrets and size. */
export async function checkDiff(
  { repository, config, secrets }: ProofContext,
  { start, tip, secrets: login, declined = [], maxLines }: Work,
  changes: Change[],
): Promise<Findings> {
  const violations: string[] = [];
  const isProtected = globMatcher(config.proof.protected);
  const touched = changes.map(({ path }) => path).filter(isProtected);
  if (touched.length > 0)
    violations.push(
      `It changes ${touched.join(", ")}, which is protected. Leave that to a person, and raise an escalation.`,
    );

  for (const { path, mode, blob } of changes.filter((change) => /^1[26]0000$/.test(change.mode))) {
    const target = mode === "120000" ? (await readObject(repository, blob ?? "")).body.toString() : undefined;
    if (
      target === undefined ||
      /^(\/|\.\.)/.test(target.startsWith("/") ? target : posix.join(posix.dirname(path), target))
    ) {
      violations.push(
        `${path} points outside the repository, so the work depends on files that are not committed. Commit the content itself.`,
      );
    }
  }

  // Each commit counts: a secret that a later one removes is still in the history.
  const commits = (await lineOfCommits(repository, start, tip)) ?? [];
  const overall = await patchesOf(repository, start, tip, "overall");
  const history = commits.length > 1 ? await patchesOf(repository, start, tip, "each") : overall;
  const added = [
    ...addedLines(history),
    ...commits.map(({ message }) => message),
    ...changes.map(({ path }) => path),
  ].join("\n");
  const known = { ...secrets, ...login };
  for (const name of secretsIn(added, known)) {
    const value = known[name] ?? "";
    // If the secret is a plain word that the repository already contains, repeating it gives nothing away.
    if (isWord(value) && (await holdsText(repository, start, value))) continue;
    violations.push(`The commits hold the value of the secret ${name}. Read it from the environment instead.`);
  }

  const { maxDiffLines } = config.proof;
  const size = changedLines(overall);
  if (size > maxDiffLines) {
    violations.push(
      `The diff comes to ${size} lines, and the limit is ${maxDiffLines}. Make a smaller change, or raise "proof.maxDiffLines".`,
    );
  }

  if (maxLines !== undefined && size > maxLines)
    violations.push(`The diff comes to ${size} lines, and "review.maxLines" is ${maxLines}.`);

  const repeated = declined.find(({ key }) => key === workKey(changes, config));
  if (repeated)
    violations.push(
      `The maintainer ${repeated.fate} exactly this change after the run ${repeated.run}. Find another way, or answer blocked.`,
    );

  const marks = hasKeyShapedText(added)
    ? [
        {
          kind: "key-shaped" as const,
          detail: "The commits add text that looks like a key. Check that it is not a real secret.",
        },
      ]
    : [];
  return { violations, marks };
}

export function addedLines(patch: string): string[] {
  return patch.split("\n").flatMap((line) => (line.startsWith("+") ? [line.slice(1)] : []));
}

/** A patch's size in lines, as a measure of how much there is to review. */
export function changedLines(patch: string): number {
  const counted = patch.split(/^diff --git /m).filter((file) => !LOCKFILE.test(file.split("\n", 1)[0] ?? ""));
  const lines = counted.flatMap((file) => file.split("\n").filter((line) => /^[+-](?!(\+\+|--) ["ab/])/.test(line)));
  return Math.max(lines.length, Math.floor(lines.join("").length / BYTES_PER_LINE));
}
