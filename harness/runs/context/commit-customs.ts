import { userIdentity } from "../../system/git/checkout.ts";
import type { Author } from "../../system/git/commits.ts";
import { MAPMEND_AUTHOR } from "../../system/git/commits.ts";
import { recentSubjects } from "../../system/git/history.ts";
import { readTreeEntries } from "../../system/git/objects.ts";
import { signsCommits } from "../../system/git/signing.ts";
import type { Job } from "./invocation.ts";

/** How commits are made in a repository. `types` is set where subjects follow Conventional Commits. */
export type CommitCustoms = { author: Author; signs: boolean; signsOff: boolean; types?: string[] };

export const CONVENTIONAL_SUBJECT = /^([a-z]+)(\([^)]+\))?(!?): +(\S.*)/;
const STANDARD_TYPES = ["build", "chore", "ci", "docs", "feat", "fix", "perf", "refactor", "revert", "style", "test"];
const CONVENTION_CONFIG = /^(\.commitlintrc(\.\w+)?|commitlint\.config\.\w+|\.?cz\.(toml|json|yaml)|cog\.toml)$/;
const SUBJECTS_READ = 50;
const LEAST_SHARE = 2 / 3;

/** Reads the customs from the user's git settings and the history up to the job's base. The config overrules both. */
export async function commitCustoms({ checkout, scratch, base, config }: Job): Promise<CommitCustoms> {
  const { sign, signOff, conventional } = config.commits;
  // Release tools and `git revert` write their own subjects.
  const subjects = (await recentSubjects(checkout, base, SUBJECTS_READ)).filter(
    (subject) => !/^(v?\d+\.\d|Revert "|Initial commit$)/i.test(subject),
  );
  const types = subjects.flatMap((subject) => CONVENTIONAL_SUBJECT.exec(subject)?.[1] ?? []);
  const standard = types.filter((type) => STANDARD_TYPES.includes(type));
  const isUsual = standard.length > 0 && standard.length >= LEAST_SHARE * subjects.length;
  const isEnforced = (await readTreeEntries(scratch, base)).some(({ name }) => CONVENTION_CONFIG.test(name));
  return {
    author: (await userIdentity(checkout)) ?? MAPMEND_AUTHOR,
    signs: sign ?? (await signsCommits(checkout)),
    signsOff: signOff,
    types: (conventional ?? (isUsual || isEnforced)) ? [...new Set([...STANDARD_TYPES, ...types])] : undefined,
  };
}
