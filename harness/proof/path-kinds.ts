import { posix } from "node:path";
import { globMatcher } from "../project/config/globs.ts";
import type { Config } from "../project/config/schema.ts";
import { isForAgents } from "../project/mentions/mention-docs.ts";
import type { Change } from "../system/git/changes.ts";

/** Whether a commit or path changes the program, or only tests, docs and fixtures. */
export type CommitKind = "implementation" | "non-implementation";

const MAN_SOURCE = /\.(ronn|scd|pod|texi|roff)$|(^|\/)man\d?\/[^/]+\.[1-9](\.(in|txt|xml))?$/;
/** Upper case only: `commands/history` may well be code. */
const PLAIN_DOC = /(^|\/)(README|CHANGELOG|ChangeLog|CHANGES|NEWS|HISTORY)(\.txt)?$/;
const CHANGELOG =
  /(^|\/)(change-?log|changes|history|news|release[-_]?notes|releases)(\.(md|markdown|mkd|rst|adoc|txt))?$/i;
const CHANGELOG_FRAGMENT = /(^|\/)(\.changeset|changelog\.d|changes|news(fragments)?)\//i;
const TEST_PATH =
  /(^|\/)(tests?|t|__tests__|__snapshots__|specs?|fixtures|testdata)\/|[._-](test|spec)s?\.\w+$|(^|\/)(tests?[._-]|conftest\.py$)|\.bats$/;

/** Tells implementation from tests, docs and fixtures, by path alone. */
export function kindOfPath({ tests, tutorials, bin, proof }: Config): (path: string) => CommitKind {
  const isListed = globMatcher(proof.nonImplementation);
  const isTutorial = globMatcher(tutorials);
  const programs = Object.values(bin).map((path) => path.replace(/^\.\//, ""));
  const isManPage = (path: string): boolean => {
    const topic = /^(.+)\.[1-9](\.in)?$/.exec(posix.basename(path))?.[1] ?? "";
    return MAN_SOURCE.test(path) || Object.keys(bin).some((name) => topic === name || topic.startsWith(`${name}-`));
  };
  const isDoc = (path: string): boolean =>
    isTutorial(path) || isForAgents(path) || isManPage(path) || PLAIN_DOC.test(path);
  return (path) =>
    !programs.includes(path) && (path.startsWith(`${tests.dir}/`) || isDoc(path) || isListed(path))
      ? "non-implementation"
      : "implementation";
}

/** Whether a file belongs to the project's own tests, as opposed to the tutorial's. */
export function isUnitTest(path: string, { tests }: Config): boolean {
  return TEST_PATH.test(path) && !path.startsWith(`${tests.dir}/`);
}

/** Whether a file is a changelog, or one entry that is waiting to go into it. */
export function isChangelog(path: string, config: Config): boolean {
  return (CHANGELOG.test(path) || CHANGELOG_FRAGMENT.test(path)) && kindOfPath(config)(path) === "non-implementation";
}

/** The changes that make up a fix wherever it is applied: those to the program, and to its unit tests. */
export function withoutDocs(changes: Change[], config: Config): Change[] {
  const kindOf = kindOfPath(config);
  return changes.filter(({ path }) => kindOf(path) === "implementation" || isUnitTest(path, config));
}
