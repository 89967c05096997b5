import { expect, test } from "vitest";
import { pullRequestText } from "./text.ts";

const task = (id, summary, escalations = []) => ({
  ...{ id, test: { file: "a", name: id }, block: null, outcome: "blocked", reasons: [], marks: [] },
  ...{ evidence: { before: {} }, claim: { summary, escalations } },
});
const bodyOf = (tasks, commits = []) =>
  pullRequestText({
    id: "r",
    base: "b",
    kind: "map",
    tasks,
    usage: { agentRuns: 1, costUsd: 1.5 },
    integration: { commits },
  }).body;

test("an agent's text cannot mention people, close issues or add markup", () => {
  const body = bodyOf([
    task(
      "a",
      "cc @alice, x@org/team &#64;bob. Closes #1, FIXES: a/b#2, resolved https://github.com/a/b/issues/3, see #4\n# Big <img src=x> [l](u) | c",
    ),
  ]);
  expect(body).not.toMatch(/@\w|#\d|&#6|<img|:\/\/|[^\\]\[l\]|^(> )?# Big/m);
  expect(body).toContain("alice");
});

test("escalations about one problem are counted together", () => {
  const raise = (summary) => [{ kind: "bug", summary, locations: [] }];
  const body = bodyOf([
    task("a", "", raise("The parser drops the last line")),
    task("b", "", raise("the parser drops a last line.")),
    task("c", "", raise("Help is wrong")),
  ]);
  expect(body).toContain(
    "- **bug**, from 2 tasks: The parser drops the last line (`escalation 3bed71`)\n- **bug**, from 1 task: Help is wrong",
  );
});

test("blocked tasks with one reason are one entry", () => {
  const body = bodyOf([task("a", "It needs a.csv."), task("b", "It crashes."), task("c", "It needs a.csv.")]);
  expect(body).toContain("- **a** (`a`): It needs a.csv. The same holds for `a`.\n- **b** (`a`): It crashes.\n");
});

test("a huge run fits GitHub's limit, and keeps every section", () => {
  const escalations = [{ kind: "environment", summary: "No network", locations: [] }];
  const body = bodyOf(
    Array.from({ length: 2000 }, (_, index) => task(`t${index}`, "é".repeat(500) + index, escalations)),
  );
  expect(Buffer.byteLength(body)).toBeLessThan(65_536);
  expect(body).toMatch(
    /… and \d+ more, in the report\.\n\n## Escalations\n\n.*\n\n.*from 2000 tasks.*\n\n.*cost: \$1\.50/,
  );
});

test("code in an agent's text stays code, a diff keeps its lines, and neither can do anything", () => {
  const summary =
    "Use `a | b_c`.\n\n```diff\n-old\n+new // @bob fixes #1 [skip ci] \u001b[31m<!-- mapmend -->\n```\n\n# Mind\n<img src=x>\n\n````\nopen";
  const body = bodyOf([task("a", summary)]);
  expect(body.replaceAll("\u200b", "")).toContain(
    "> Use `a | b_c`.\n>\n> ```diff\n> -old\n> +new // @bob fixes #1 [skip ci] <!-- mapmend -->\n> ```\n>\n> **Mind**\n>\n> ```text\n> <img src=x>\n> ```\n>\n> ```text\n> open\n> ```",
  );
  expect(body.slice(0, body.lastIndexOf("<!--"))).not.toMatch(/@\w|#\d|\[skip ci|<!--|[^\P{Cc}\n]/u);
});

test("short of space, the least important folds first, and then the last fixes", () => {
  const tasks = Array.from({ length: 40 }, (_, index) => ({
    ...task(`f${index}`, `Warning ${index}. ${"word ".repeat(600)}`),
    outcome: "fixed",
  }));
  const commits = tasks.map(({ id }, index) => ({
    sha: "a",
    subject: `Mend ${id}`,
    rank: index + 1,
    tasks: [id],
    witnesses: [],
    needs: [],
    marks: [],
  }));
  const body = bodyOf([...tasks, task("stuck", "First.\n\nSecond.")], commits);
  expect(Buffer.byteLength(body)).toBeLessThan(65_536);
  expect(body).toContain("> Warning 0.");
  expect(body).toContain("- Fix 40: Mend f39");
  expect(body).toContain("- **stuck** (`a`): First. Second.");
});

test("a diff with no fence keeps its signs", () => {
  expect(bodyOf([task("a", "I changed:\n-  echo bad\n+  echo good\nand no more.")])).toContain(
    "> ```diff\n> -  echo bad\n> +  echo good\n> ```",
  );
});
