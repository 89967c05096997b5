import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { execaSync } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { Project, session } from "../support/project.ts";
import { requirePart } from "../support/real-parts.ts";
import { scriptedAgent } from "../support/scripted-agent.ts";

test("the report shows a task's outcome, block, transcript, recording and diff, offline", async () => {
  const project = new Project({
    "bin/greet": "#!/bin/sh\necho helo\n",
    "README.md": `# Greet\n\n${session("$ greet # </script><b>", "hello")}`,
    "mapmend.config.json": {
      agent: scriptedAgent({ Greet: "replace bin/greet helo hello; commit 'Spell it'; claim fixed" }),
    },
  });
  const run = await project.json(["map"]);
  const browser = await requirePart("playwright-core").chromium.launch({
    executablePath: execaSync("which", ["chromium"]).stdout,
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const problems = [];
  page
    .on("pageerror", (error) => problems.push(error))
    .on("request", (request) => /^(file|data):/.test(request.url()) || problems.push(request.url()));

  await page.goto(pathToFileURL(join(project.path, "reports", run.id, "index.html")).href);
  expect(await page.textContent("h1")).toBe("1 task: 1 fixed.");
  await page.click(".task summary");
  await page.locator(".player", { hasText: "hello" }).last().waitFor();
  const text = await page.textContent(".task");
  for (const part of ["$ greet # </script><b>\nhello", "  helo\n? 0", "+echo hello"]) expect(text).toContain(part);
  expect(problems).toEqual([]);
});
