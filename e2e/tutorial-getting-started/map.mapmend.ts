import { expect, test } from "mapmend/e2e";

test("Map", async ({ e2e }) => {
  e2e.cite(`
    $ mapmend map
    ...
    5 tasks: 1 fixed, 1 improved, 1 blocked, 2 unchanged.
    Before this work, the suite caught 13 of 16 faults...
    The builtin agent has no model, so it makes only simple fixes. For the blocked tasks, try: mapmend map --agent claude
    Report: reports/.../index.html
    Next: mapmend integrate
  `);

  // From "Make the example"
  await e2e.run("mapmend init --example");
  await e2e.run("cd mapmend-example");

  const result = await e2e.run("mapmend map", { timeout: 240_000 });
  expect(result).toSucceed();
  expect(result).toMatchOutput(`
    ...
    5 tasks: 1 fixed, 1 improved, 1 blocked, 2 unchanged.
    Before this work, the suite caught 13 of 16 faults...
    The builtin agent has no model, so it makes only simple fixes. For the blocked tasks, try: mapmend map --agent claude
    Report: reports/.../index.html
    Next: mapmend integrate
  `);
});
