import { posix } from "node:path";
import type { TestId } from "../suite/runner/result.ts";
import type { Change } from "../system/git/changes.ts";
import { changesBetween } from "../system/git/changes.ts";
import { commitWith } from "../system/git/commits.ts";
import { rawText, readable, storeRawText } from "../system/git/file-hunks.ts";
import type { Hunk } from "../system/text/hunks.ts";
import { describeHunks, hunksBetween } from "../system/text/hunks.ts";
import { cutMiddle } from "../system/text/wording.ts";
import type { Mark } from "./findings.ts";
import type { DividedFix } from "./other-changes.ts";
import { isUnitTest, kindOfPath } from "./path-kinds.ts";
import type { ProofContext } from "./proof-context.ts";
import { allPass } from "./witnesses.ts";

const CHECK_SETTINGS =
  /(^|\/)(package\.json|(GNUm|[Mm])akefile|[Jj]ustfile|pyproject\.toml|(tox|pytest|mypy)\.ini|setup\.cfg|noxfile\.py|\.flake8|\.?ruff\.toml|\.?(eslint|prettier|biome|golangci|mocharc|shellcheckrc|pre-commit|clippy|rustfmt|jest|vitest|ava\.|xo\.|tsconfig)[^/]*)$/;
const SWITCHES_OFF =
  /\b(exit|return)[ (]0\b|\|\| *(true|:)|\.(skip|only|todo)\b|\bx(it|test|describe)\(|mark\.(skip|xfail)|\.Skip(Now|f)?\(|#\[ignore|^\s*skip\b/;
const RUST_TESTS = /^#\[cfg\(test\)\]\s*mod \w+ \{[\s\S]*/m;
const MOST_TRIED = 8;

/** A file with the project's own checks that the work changed. `restored` is the file with its old checks back. */
type ChangedCheck = { restored: Change; hunks: Hunk[]; isNew: boolean; checksLess: boolean };

/**
 * Runs `verify` on the work with the project's checks put back as they were at `start`, and marks each file of checks
 * that had to change for it to pass. A file in which a check was switched off, or a unit test file that got shorter, is
 * marked even if `verify` passes.
 */
export async function markChangedChecks(
  proofContext: ProofContext,
  start: string,
  tip: string,
  witnesses: TestId[],
  divided?: DividedFix,
): Promise<Mark[]> {
  const { repository, config } = proofContext;
  const kindOf = kindOfPath(config);
  const restoring = (checks: ChangedCheck[]): Promise<string> =>
    commitWith(
      repository,
      tip,
      checks.map(({ restored }) => restored),
      "The work, with the checks as they were",
    );
  const failureWith = async (checks: ChangedCheck[]): Promise<string | undefined> =>
    (await proofContext.verify(tip, await restoring(checks))).failure;

  const checks: ChangedCheck[] = [];
  for (const check of await changedChecks(
    proofContext,
    start,
    tip,
    config.verify && divided ? filesApart(divided) : [],
  )) {
    // A file such as a Makefile may be part of the fix. If the witnesses need its new version, it is not a check.
    const mayBeFix = witnesses.length > 0 && kindOf(check.restored.path) === "implementation";
    if (!mayBeFix || (await allPass(proofContext, witnesses, await restoring([check])))) checks.push(check);
  }
  // A new unit test only adds checks. Other new files, such as a conftest.py or an ignore list, may turn some off.
  const edited = checks.filter(
    ({ isNew, restored }) => !isNew || /conftest/.test(restored.path) || !isUnitTest(restored.path, config),
  );
  const together = config.verify && edited.length > 0 ? await failureWith(checks) : undefined;
  const failures = new Map<ChangedCheck, string | undefined>();
  if (together && edited.length > 1 && edited.length <= MOST_TRIED)
    for (const check of edited) failures.set(check, await failureWith([check]));
  if (![...failures.values()].some(Boolean)) for (const check of edited) failures.set(check, together);

  return edited.flatMap((check): Mark[] => {
    const { restored, hunks, checksLess } = check;
    const failure = failures.get(check);
    const detail = failure
      ? `${restored.path} was changed to make verify pass. Without that change, ${failure.split("\n").slice(0, 4).join("\n")}`
      : checksLess && `${restored.path} now checks less.`;
    return detail ? [{ kind: "check-changed", detail, lines: cutMiddle(readable(describeHunks(hunks)), 3000) }] : [];
  });
}

async function changedChecks(
  { repository, config }: ProofContext,
  start: string,
  tip: string,
  apart: string[],
): Promise<ChangedCheck[]> {
  const named = (config.verify ?? "").split(/[\s;&|()"']+/).map((word) => word.replace(/^\.\//, ""));
  const isProgram = (path: string): boolean => Object.values(config.bin).includes(path);
  const added = await changesBetween(repository, start, tip);
  const found = (await changesBetween(repository, tip, start)).map(async (undo): Promise<ChangedCheck[]> => {
    const { path } = undo;
    const isCheck = isUnitTest(path, config) || named.includes(path) || CHECK_SETTINGS.test(path);
    const isWhole = !isProgram(path) && (isCheck || (apart.includes(path) && !path.endsWith(".rs")));
    if (!isWhole && !path.endsWith(".rs")) return [];
    const [old, now] = await Promise.all([start, tip].map((commit) => rawText(repository, commit, path)));
    const text = old !== undefined && now !== undefined ? withOldChecks(path, old, now, isWhole) : isWhole ? old : now;
    if (text === now) return [];
    const restored = text === old ? undo : await storeRawText(repository, undo, text ?? "");
    const hunks = hunksBetween(text ?? "", now ?? "");
    const isMoved =
      now === undefined &&
      added.some(
        (change) =>
          change.blob === undo.blob &&
          isUnitTest(change.path, config) &&
          posix.extname(change.path) === posix.extname(path),
      );
    const isRun = !/(akefile|ustfile)$/.test(path) || /\b(make|just)\b/.test(config.verify ?? "");
    const checksLess =
      old !== undefined && (isCheck || !isWhole) && isRun && !isMoved && isWeakened(hunks, isUnitTest(path, config));
    return [{ restored, hunks, isNew: old === undefined, checksLess }];
  });
  return (await Promise.all(found)).flat();
}

/**
 * The file with its old checks back. Two kinds of file hold more than checks, so only a part of them is restored: the
 * scripts of a package.json, and the unit tests at the end of a Rust source file.
 */
function withOldChecks(path: string, old: string, now: string, isWhole: boolean): string {
  const part = path.endsWith("package.json")
    ? /"scripts"\s*:\s*\{("(\\.|[^"\\])*"|[^"}])*\}/
    : isWhole
      ? undefined
      : RUST_TESTS;
  if (!part) return old;
  const [before, after] = [old, now].map((text) => part.exec(text)?.[0]);
  if (before === undefined) return now;
  return after !== undefined ? now.replace(part, () => before) : part === RUST_TESTS ? now + before : old;
}

function isWeakened(hunks: Hunk[], isTest: boolean): boolean {
  const [removed, added] = [hunks.flatMap((hunk) => hunk.removed), hunks.flatMap((hunk) => hunk.added)];
  const switchedOff = (lines: string[]): number => lines.filter((line) => SWITCHES_OFF.test(line)).length;
  const sizeOf = (lines: string[]): number => lines.filter((line) => line.trim()).length;
  return switchedOff(added) > switchedOff(removed) || (isTest && sizeOf(added) < sizeOf(removed));
}

/**
 * The files with changes that no witness needs, unless they resemble a needed file (the same base name, or the same top
 * folder and extension). `verify` may read such a file whatever it is called: a helper script, say, or a list of
 * exceptions.
 */
function filesApart({ all, others }: DividedFix): string[] {
  const needed = all.filter((part) => !others.includes(part)).map(({ change }) => change.path);
  const kindOf = (path: string): string => `${path.includes("/") ? path.split("/")[0] : ""} ${posix.extname(path)}`;
  const isAkin = (path: string): boolean =>
    needed.some((other) => kindOf(other) === kindOf(path) || posix.parse(other).name === posix.parse(path).name);
  return others.map(({ change }) => change.path).filter((path) => !isAkin(path));
}
