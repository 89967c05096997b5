import { globMatcher } from "../project/config/globs.ts";
import type { Config } from "../project/config/schema.ts";

/** Whether a commit or path changes the program, or only tests, docs and fixtures. */
export type CommitKind = "implementation" | "non-implementation";

/** Tells implementation from tests, docs and fixtures, by path alone. */
export function kindOfPath({ tests, tutorials, bin, proof }: Config): (path: string) => CommitKind {
  const isListed = globMatcher(proof.nonImplementation);
  const isTutorial = globMatcher(tutorials);
  const programs = Object.values(bin).map((path) => path.replace(/^\.\//, ""));
  return (path) =>
    !programs.includes(path) && (path.startsWith(`${tests.dir}/`) || isTutorial(path) || isListed(path))
      ? "non-implementation"
      : "implementation";
}
