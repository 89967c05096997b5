import { expect, test } from "vitest";
import { allowedMethods } from "./merge.ts";

const linear = { type: "required_linear_history" };
const only = (...methods) => ({ type: "pull_request", parameters: { allowed_merge_methods: methods } });

test.each([
  [{}, [{ type: "pull_request", parameters: {} }], ["merge", "rebase", "squash"]],
  [{ allow_merge_commit: false }, [], ["rebase", "squash"]],
  [{}, [linear], ["rebase", "squash"]],
  [{ allow_rebase_merge: false }, [linear], ["squash"]],
  [{}, [only("squash", "merge"), only("squash", "rebase")], ["squash"]],
  [{}, [linear, only("merge")], []],
])("the settings %j and the rules %j allow %j", (settings, rules, methods) => {
  expect(allowedMethods(settings, rules)).toEqual(methods);
});
