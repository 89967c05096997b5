import { expect, test } from "vitest";
import { faultsOf } from "../../../support/github/openapi.ts";

test.each([
  ["GET", "/repos/me/r/issues?state=open&per_page=100", undefined, 0],
  ["POST", "/repos/me/r/issues", { title: "x" }, 0],
  ["GET", "/repos/me/r/isues", undefined, 1],
  ["GET", "/repos/me/r/issues?state=ajar", undefined, 1],
  ["GET", "/repos/me/r/issues?label=x", undefined, 1],
  ["POST", "/repos/me/r/issues", { body: "x" }, 1],
  ["POST", "/repos/me/r/issues", { title: "x", lables: [] }, 1],
])("the validator judges %s %s %j", (method, url, body, faults) => {
  expect(faultsOf({ method, url, body })).toHaveLength(faults);
});
