import { expect, test } from "vitest";
import { publishedProject } from "../../support/real-parts.ts";
import published from "./published-docs.json";

const RESULTS = ["pass", "fail", "not-run"];

test.concurrent.each(published.packages)("$name $version, with no config", async (entry) => {
  const project = await publishedProject(entry);
  const before = project.state();
  const { stdout, all } = await project.mapmend(["test", "--json"]);
  expect(stdout, all).not.toBe("");
  const run = JSON.parse(stdout);

  const resultAt = (line) => {
    const task = run.tasks.find(({ block }) => block.doc === entry.doc && block.line <= line && line <= block.endLine);
    return !task || task.before === "todo" ? "not-run" : task.before;
  };
  const lines = RESULTS.flatMap((result) => entry[result]);
  const measured = RESULTS.map((result) => lines.filter((line) => resultAt(line) === result));
  expect(measured).toEqual(RESULTS.map((result) => entry[result]));

  const commands = run.tasks.flatMap((task) => project.taskFile(run, task, "before.txt").match(/^\$ .*/gm) ?? []);
  expect(commands.filter((command) => /\b(npm|yarn|curl|wget|sudo|apt-get|make)\b/.test(command))).toEqual([]);
  expect(project.state()).toEqual(before);
});
