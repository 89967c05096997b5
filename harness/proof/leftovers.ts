import { posix } from "node:path";
import { globMatcher } from "../project/config/globs.ts";
import { isTestFile } from "../project/tests/test-file.ts";
import { wouldPass } from "../suite/measurement.ts";
import { changesBetween, patchesOf, treeWith } from "../system/git/changes.ts";
import type { GitCommit } from "../system/git/commits.ts";
import { lineOfCommits, readCommit } from "../system/git/commits.ts";
import { commitTree, readBlobs } from "../system/git/tree.ts";
import { secretsIn } from "../system/secrets.ts";
import { escapeRegExp } from "../system/text/quoting.ts";
import { addedLines } from "./diff-rules.ts";
import { isChangelog, isUnitTest } from "./path-kinds.ts";
import type { ProofContext } from "./proof-context.ts";
import type { Work } from "./schema.ts";
import { UNCOMMITTED_EDITS_SUBJECT, withEachCommit } from "./split-commits.ts";

/** Names that editors, patch tools and debugging leave behind. */
const BACKUP = /(\.(bak|orig|rej|sw[op])|~|(^|\/)nohup\.out)$/;
const SCRATCH = /(^|[/._-])(debug|scratch|repro|te?mp|try|old)([/._-]|\d*$)|\.(log|out)$/i;
const MOST_TRIED = 8;

/** The work's last commit once its leftover files are removed, and the paths of those files. */
export type TidiedWork = { tip: string; leftovers: string[] };

/**
 * Removes leftover files from the work: new files that the agent never committed, and backups. A file stays if the
 * work's test or `verify` fails without it. Unless it is a backup, it also stays if another change names it, or if it
 * is a test or a changelog entry.
 */
export async function withoutLeftovers(proofContext: ProofContext, work: Work): Promise<TidiedWork> {
  const { repository, measure, config } = proofContext;
  const { start, tip, test } = work;
  const history = (await lineOfCommits(repository, start, tip)) ?? [await readCommit(repository, tip)];
  const suspects = await suspectsIn(proofContext, work, history);
  if (suspects.length === 0) return { tip, leftovers: [] };

  const without = async (paths: string[]): Promise<TidiedWork> => {
    const removals = paths.map((path) => ({ path, mode: "000000", blob: undefined }));
    return { tip: await withEachCommit(repository, start, tip, removals), leftovers: paths };
  };
  /** 0 if the test fails, 1 if only `verify` does, and 2 if both pass. */
  const scoreOf = async ({ tip: commit }: { tip: string }): Promise<number> => {
    const { tests, unbuildable } = await measure({ commit, files: test ? [test.file] : [], runs: 1 });
    if (unbuildable || !tests.every(wouldPass)) return 0;
    return config.verify && config.proof.verifyAt === "task" && (await proofContext.verifyFix(start, commit)).failure
      ? 1
      : 2;
  };

  const bare = await without(suspects);
  const ofBare = await scoreOf(bare);
  const ofWhole = ofBare === 2 ? 0 : await scoreOf(work);
  if (ofBare >= ofWhole) return bare;
  let tidied: TidiedWork = { tip, leftovers: [] };
  for (const path of suspects.length > 1 ? suspects.slice(0, MOST_TRIED) : []) {
    const next = await without([...tidied.leftovers, path]);
    if ((await scoreOf(next)) >= ofWhole) tidied = next;
  }
  return tidied;
}

async function suspectsIn(
  { repository, config, secrets }: ProofContext,
  { start, tip, secrets: login, isSteered }: Work,
  history: GitCommit[],
): Promise<string[]> {
  const addedBy = async (from: string, to: string): Promise<string[]> =>
    (await changesBetween(repository, to, from)).flatMap(({ path, blob }) => (blob ? [] : [path]));
  const saved = history.filter(({ message }) => message === UNCOMMITTED_EDITS_SUBJECT);
  const untracked = (await Promise.all(saved.map(({ sha, parents }) => addedBy(parents[0] ?? start, sha)))).flat();
  const added = (await addedBy(start, tip)).filter((path) => untracked.includes(path) || BACKUP.test(path));
  if (added.length === 0) return [];

  const changes = await changesBetween(repository, start, tip);
  const texts = await readBlobs(
    repository,
    tip,
    changes.map(({ path }) => path),
  );
  const isProtected = globMatcher(config.proof.protected);
  // A file that breaks a rule stays in the work, so that the agent is told about the violation.
  const breaksRule = (path: string): boolean =>
    isProtected(path) || secretsIn(`${path}\n${texts.get(path)}`, { ...secrets, ...login }).length > 0;
  const unitTests = (await commitTree(repository, start)).paths.filter((path) => isUnitTest(path, config));
  const isLike = (a: string, b: string): boolean =>
    posix.dirname(a) === posix.dirname(b) && posix.extname(a) === posix.extname(b);
  const isRealTest = (path: string): boolean =>
    isUnitTest(path, config) &&
    !SCRATCH.test(path) &&
    (/[._](test|spec)\.\w+$/.test(path) || unitTests.some((other) => isLike(path, other)));
  const isWanted = (path: string): boolean =>
    !BACKUP.test(path) &&
    (isTestFile(path, config.tests) ||
      isChangelog(path, config) ||
      isRealTest(path) ||
      (!!isSteered && !SCRATCH.test(path)));

  const suspects = added.filter((path) => !breaksRule(path) && !isWanted(path));
  const kept = changes.filter(({ path }) => !suspects.includes(path));
  const written = addedLines(
    await patchesOf(repository, start, await treeWith(repository, start, kept), "overall"),
  ).join("\n");
  return suspects.filter((path) => BACKUP.test(path) || !mentions(written, path));
}

/** Whether code names a file: in full, or without its extension as an import does. */
function mentions(code: string, path: string): boolean {
  const { base, name } = posix.parse(path);
  return code.includes(base) || new RegExp(`(/|\\b(import|from|mod|use)\\b.*\\b)${escapeRegExp(name)}\\b`).test(code);
}
