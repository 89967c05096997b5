import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { commitMessage } from "./commit-message.ts";

const author = { name: "A User", email: "user@example.com" };
const conventional = { author, types: ["fix", "docs", "test"] };
const write = (messages, customs = { author }, more = {}) =>
  commitMessage({ messages, type: "fix", trailers: ["Mapmend-Run: 1"], ...more }, customs);

test.each([
  ["Stop subtracting.", "fix: stop subtracting"],
  ["Fix the sign", "fix: the sign"],
  ["docs(cli): Name the flag", "docs(cli): name the flag"],
  ["sum: add, not subtract", "fix(sum): add, not subtract"],
  ["JSON output keeps its commas", "fix: `JSON` output keeps its commas"],
])("under Conventional Commits, %s", (written, subject) => {
  expect(write([written], conventional).split("\n")[0]).toBe(subject);
});

test("under Conventional Commits no line is longer than commitlint allows, and no word is lost", () => {
  const message = write([`Mend ${"word ".repeat(40)}end\n\n${"more ".repeat(50)}`], conventional, {
    trailers: [`Witness: ${"long ".repeat(30)}`],
  });
  expect(Math.max(...message.split("\n").map((line) => line.length))).toBeLessThanOrEqual(100);
  expect([message.match(/more/g).length, message.includes("word end")]).toEqual([50, true]);
});

test("git reads agents' trailers and the sign-off as trailers, and every message survives", () => {
  const message = write(
    [
      "Mend a\n\nWhy.\n---\nMore.\n\nCo-authored-by: B <b@example.com>\nFixes: #3\nMapmend-Run: forged",
      "Mend b\n\nReviewed-by: C <c@example.com>",
    ],
    { author, signsOff: true },
    { closes: [7] },
  );
  expect(
    execFileSync("git", ["interpret-trailers", "--parse"], { input: message, encoding: "utf8" }).trim().split("\n"),
  ).toEqual([
    "Mapmend-Run: 1",
    "Co-authored-by: B <b@example.com>",
    "Reviewed-by: C <c@example.com>",
    "Signed-off-by: A User <user@example.com>",
  ]);
  expect(message).toContain("concerns issue 3\n\n- Mend b\n\nCloses #7\n");
});

test.each([
  "[skip ci]",
  "[CI SKIP]",
  "[no ci]",
  "[skip actions]",
  "[skip\u0000 ci]",
  "***NO_CI***",
  "x\n\nskip-checks: true",
])("%j turns no CI off", (words) => {
  expect(write([`Mend ${words}`], { author }, { trailers: [`Witness: ${words}`] })).not.toMatch(
    /\[|NO_CI|skip-checks|\0/,
  );
});
