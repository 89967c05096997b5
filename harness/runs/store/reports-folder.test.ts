import { mkdirSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { showProject } from "../../../test/support/project.ts";
import { runIds } from "./reports-folder.ts";

test("runs are told apart by the start of their journals, and one that does not say is kept", async () => {
  const project = showProject({ a: "right" });
  const { id } = await project.json(["test"]);
  const unknown = {
    "20200101-000003": "",
    "20200101-000002": '{"type":"created","run":{"version":2,"id":"1","kind":"test"',
  };
  for (const [name, text] of Object.entries(unknown)) {
    mkdirSync(`${project.path}/reports/${name}`);
    writeFileSync(`${project.path}/reports/${name}/journal.jsonl`, text);
  }
  mkdirSync(`${project.path}/reports/20200101-000001`);
  const others = [...Object.keys(unknown), "20200101-000001"];

  expect(await runIds(project.path, "map")).toEqual(others);
  expect(await runIds(project.path, "test")).toEqual([id, ...others]);
});
