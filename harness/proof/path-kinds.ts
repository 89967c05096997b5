import { globMatcher } from "../config/discover.ts";
import type { Config } from "../config/schema.ts";

export type CommitKind = "implementation" | "non-implementation";

const TESTS_DOCS_AND_FIXTURES = [
  "**/*.{md,markdown,mdx,rst,adoc}",
  "{doc,docs,tutorial,tutorials}/**",
  "**/{test,tests,__tests__,spec,fixtures,testdata}/**",
  "**/{*.test.*,*.spec.*,*_test.*,test_*.py,conftest.py}",
];

/** Tells implementation from tests, docs and fixtures, by path alone. */
export function kindOfPath({ tests, tutorials, bin }: Config): (path: string) => CommitKind {
  const isListed = globMatcher(TESTS_DOCS_AND_FIXTURES);
  const isTutorial = globMatcher(tutorials);
  const programs = Object.values(bin).map((path) => path.replace(/^\.\//, ""));
  return (path) =>
    !programs.includes(path) && (path.startsWith(`${tests.dir}/`) || isTutorial(path) || isListed(path))
      ? "non-implementation"
      : "implementation";
}
