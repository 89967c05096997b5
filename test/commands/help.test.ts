import { expect, test } from "vitest";
import { createProgram } from "../../harness/cli/program.ts";
import { showProject } from "../support/project.ts";

const project = showProject({ first: "right", second: "wrong" }, { mapFilter: "first" });

test("the help has every command under a heading for its use, and an example that parses", async () => {
  const { stdout } = await project.mapmend(["--help"]);
  expect(stdout).toMatch(/^Commands that check the docs, with no agent:\n {2}test /m);
  expect(stdout).not.toMatch(/^Commands:|__complete/m);
  const examples = [...stdout.matchAll(/^ {2}\$ mapmend (.*?) +#/gm)].map(([, line]) => line.split(" "));
  expect(examples.length).toBeGreaterThan(2);
  for (const [name, ...flags] of examples) {
    const command = createProgram().commands.find((one) => one.name() === name);
    expect(command.parseOptions(flags)).toEqual({ operands: [], unknown: [] });
  }
});

test("--json counts wherever it stands", async () => {
  for (const args of ["--json blocks", "blocks --json"])
    expect(JSON.parse((await project.mapmend(args.split(" "))).stdout)).toHaveLength(2);
  expect((await project.mapmend(["--json", "test", "--watch"])).stderr).toContain("cannot be used with");
});

test("mapFilter holds where map is given no filter, and never for test", async () => {
  const names = async (args, options) => (await project.json(args, options)).tasks.map(({ test }) => test.name);
  expect(await names(["map"])).toEqual(["first"]);
  expect(await names(["map", "--dry-run"])).toEqual(["first"]);
  expect(await names(["map", "second", "--dry-run"])).toEqual(["second"]);
  expect(await names(["test"], { exitCode: 1 })).toEqual(["first", "second"]);
});

test("completion offers commands, flags, their values, runs and tasks", async () => {
  const offered = async (line) => {
    const { stdout } = await project.mapmend(["__complete", "--", ...line.split(" ")]);
    return stdout.split("\n").flatMap((one) => one.split("\t")[0] || []);
  };
  const run = await project.json(["map", "second"]);
  const [{ id }] = run.tasks;
  const expected = {
    in: ["integrate", "init"],
    "agent l": ["list", "logs"],
    "help doc": ["doctor"],
    "test --in": ["--in-place"],
    "map --budget 5 --agent cl": ["claude"],
    "map --agent=cl": ["--agent=claude"],
    "map --agent = cl": ["claude"],
    "report --format ": ["html", "markdown", "junit"],
    "completion f": ["fish"],
    "map --until ": [],
    [`report ${run.id}`]: [run.id],
    "integrate --drop ": [id],
    [`agent logs --run ${run.id} `]: [id],
    "agent logs --run nothing ": [],
  };
  for (const [line, words] of Object.entries(expected)) expect(await offered(line), line).toEqual(words);
});
