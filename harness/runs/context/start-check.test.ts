import { expect, test } from "vitest";
import { checkProgramsStart } from "./start-check.ts";

const step = (exitCode, stderr, command = "notes list") => ({
  command,
  ranProgram: true,
  exitCode,
  stdout: "",
  stderr,
});
const LOAD = "Error: Cannot find module 'x'\n";

function starts(probe, ...tests) {
  const evidence = tests.map(([status, ...steps]) => ({
    measurement: { status, steps: steps.length > 0 ? [steps] : [] },
  }));
  return checkProgramsStart({ config: { bin: { notes: "cli.js" } } }, async () => ({ steps: [probe] }), evidence);
}

test("a program can start if an example got it to work, or if all that it lacks is input", async () => {
  await expect(starts(step(127, "man: not found"), ["pass", step(0, "")])).resolves.toBeUndefined();
  await expect(starts(step(1, LOAD), ["fail", step(0, "", "node cli.js")])).resolves.toBeUndefined();
  await expect(starts(step(1, "cat: greeting.txt: No such file or directory\n"), ["todo"])).resolves.toBeUndefined();
});

test("a program that cannot load is named once, even if an example hides its failure", async () => {
  const message = "The program notes (cli.js) cannot start:\n  Error: Cannot find module 'x'";
  await expect(starts(step(1, LOAD), ["todo"], ["fail", step(1, LOAD)])).rejects.toThrow(message);
  await expect(starts(step(1, LOAD), ["pass", step(0, LOAD, "notes list || true")])).rejects.toThrow(message);
  const redirected = { ...step(0, "", "notes list 2>&1 || true"), stdout: LOAD };
  await expect(starts(step(1, LOAD), ["pass", redirected])).rejects.toThrow(message);
});
