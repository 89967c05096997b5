import { expect, test } from "vitest";
import { commandOf, inputsOf } from "./inputs.ts";

const programs = { tool: "bin/tool.js" };
const inputs = (command, ...earlier) => inputsOf([...earlier, { kind: "run", command }], programs);

test.each([
  ["tool add --by=3 -n 12 | head -n 5", ["add", "3", "12"]],
  ["printf 'a\\nb\\n' | node bin/tool.js \"$HOME\" /etc/hosts", ["a", "b"]],
  ["tool <<EOF\nsalt 7\nEOF", ["salt", "7"]],
  ["tool <<< 'pepper'", ["pepper"]],
  ["tool", []],
])("the values that are varied in %j", (command, values) => {
  expect(inputs(command).flatMap(({ kind, value }) => (kind === "length" ? [] : [value]))).toEqual(values);
});

test("a file is varied by its name, its words and its length, the same way each time", () => {
  const file = { kind: "write", path: "list.txt", content: "milk\neggs\ntea\n" };
  const [name, , , , length] = inputs("tool list.txt", file);
  const [renamed] = name.neighbours;
  expect(commandOf(renamed.actions)).toBe(`tool ${renamed.actions[0].path}`);
  expect(renamed.actions[0].path).toMatch(/^(?!list)\w+\.txt$/);
  expect(length.neighbours.map(({ actions }) => actions[0].content)).toContain("milk\ntea\n");
  expect(inputs("tool list.txt", file)[0].neighbours).toEqual(name.neighbours);
});

test("a neighbour that a block's screening would leave out is not run", () => {
  expect(inputs("tool 4 && sudo reboot")[0].neighbours).toEqual([]);
});
