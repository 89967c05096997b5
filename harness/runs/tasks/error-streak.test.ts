import { expect, test } from "vitest";
import { extendStreak, NO_STREAK, reasonToStop } from "./error-streak.ts";

const thrice = (ending) => [1, 2, 3].map(ending);
const same = { crash: "The agent exited with 1: no" };

test.each([
  ["one error", thrice(() => same), true],
  ["one error with ids and times", thrice((n) => ({ crash: `12:00:0${n} No (request id: a${n}) after ${n}s` })), true],
  ["one error from different copies", thrice((n) => ({ crash: `/tmp/copy-${n}/agent: line 3: no` })), true],
  ["silence", thrice(() => ({ crash: "The agent was silent for 600 s." })), true],
  ["only two", [same, same], false],
  ["one task three times", thrice(() => ({ ...same, task: "a" })), false],
  ["different exit codes", thrice((n) => ({ crash: `The agent exited with ${n}.` })), false],
  ["a success in between", [same, same, { crash: undefined }, same], false],
  ["an agent that had acted", [same, { ...same, hasActed: true }, same, same], false],
  ["commands that ran out of time", thrice(() => ({ agent: "command", crash: "The agent timed out." })), false],
  ["the built-in agent", thrice(() => ({ ...same, agent: "builtin" })), false],
])("whether the run stops after %s", (_, endings, stops) => {
  const streak = endings.reduce(
    (before, ending, index) => extendStreak(before, { task: `t${index}`, agent: "codex", hasActed: false, ...ending }),
    NO_STREAK,
  );
  expect(reasonToStop(streak) !== undefined).toBe(stops);
});
