import { expect, test } from "vitest";
import { showProject } from "../support/project.ts";

test("report --open gives the address if the opener fails, and says nothing if it works", async () => {
  const project = showProject({ a: "right" });
  await project.json(["test"]);
  const openWith = async (exitCode) => {
    const opener = `#!/bin/sh\nexit ${exitCode}`;
    project.write({ "../tools/open": opener, "../tools/xdg-open": opener });
    const env = { PATH: `${project.top}/tools:${process.env.PATH}` };
    return (await project.mapmend(["report", "--open"], { env })).stderr;
  };
  expect(await openWith(3)).toMatch(/could not start a browser\. Open file:.*index\.html in a browser yourself/);
  expect(await openWith(0)).not.toContain("browser");
});
