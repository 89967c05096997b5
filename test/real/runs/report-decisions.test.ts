import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { launchBrowser, openPage } from "../../support/browser.ts";
import { Project, session, showProject, taskNamed, temporaryFolder } from "../../support/project.ts";
import { scriptedAgent } from "../../support/scripted-agent.ts";

const QUICK = { runs: 1, retries: 0 };
const commands = (page) => page.locator(".next code").allTextContents();
const dropped = (page) => page.locator(".is-dropped a").allTextContents();
const waitFor = (file) => `until [ -e ${file} ]; do sleep 0.1; done`;
let browser;

beforeAll(async () => {
  browser = await launchBrowser();
});

afterAll(() => browser.close());

async function serve(project) {
  const server = project.mapmend(["report", "--serve"]);
  const [url] = /http\S+/.exec(String(await new Promise((resolve) => server.stdout.once("data", resolve))));
  return { url, stop: async () => void (server.kill("SIGINT") && (await server)) };
}

describe("a night with an honest fix and a special case", () => {
  const state = temporaryFolder("state");
  const agent = scriptedAgent({
    add: `${waitFor(`${state}/go`)}; echo 'echo $(($1 + $2))' > lib/add; commit 'Add the numbers'; claim fixed`,
    square: `${waitFor(`${state}/go`)}; echo 'echo 144' > lib/square; commit 'Square it'; claim fixed`,
  });
  const project = new Project({
    "bin/calc": '#!/bin/sh\nname=$1; shift; . "$(dirname "$(readlink -f "$0")")/../lib/$name"\n',
    "lib/add": "echo $(($1 - $2))\n",
    "lib/square": "echo $(($1 * 2))\n",
    "README.md": `# add\n\n1. Add:\n\n${session("$ calc add 20 3", "23")}2. Go on.\n\n# square\n\n${session("$ calc square 12", "144")}`,
    "mapmend.config.json": {
      agent,
      proof: { runs: 1, retries: 1 },
      blame: false,
      sandbox: { name: "local", readable: [state] },
    },
  });
  let [run, add, square, server, context, page] = [];

  beforeAll(async () => {
    const mapping = project.json(["map", "--all", "--integrate"]);
    await vi.waitUntil(() => project.newestRun(), { timeout: 120_000, interval: 200 });
    server = await serve(project);
    context = await browser.newContext({ viewport: { width: 1280, height: 800 } });
    page = await openPage(context, server.url);
    writeFileSync(join(state, "go"), "");
    run = await mapping;
    [add, square] = ["add", "square"].map((name) => taskNamed(run, name).id);
  });

  afterAll(() => server.stop());

  test("a page that nobody touches keeps the special case off the branch, and says so", async () => {
    await expect.poll(() => commands(page)).toContain(`mapmend integrate ${run.id} --pr`);
    expect(await dropped(page)).toEqual(["Square it"]);
    expect(await page.textContent("h1")).toBe("2 fixes are proven, and 1 task needs you.");
    await page.getByRole("link", { name: "1 task needs you" }).click();
    await expect
      .poll(() => page.locator(".row").allTextContents())
      .toEqual([expect.stringMatching(/held back.*square/)]);
    await page.goBack();
  });

  test("tabs share their choices, and each integration overrules those made before it", async () => {
    const other = await openPage(context, server.url);
    await page.getByRole("button", { name: "Drop Add the numbers" }).click();
    await other.getByRole("button", { name: "Keep Square it" }).click();
    for (const tab of [page, other])
      await expect.poll(() => commands(tab)).toEqual([`mapmend integrate ${run.id} --drop ${add} --keep ${square}`]);
    await other.close();

    project.git("branch", "release");
    const { integration } = await project.json(["integrate", "--drop", add, "--onto", "release"]);
    expect(integration.leftOut.at(-1).reason).toContain(`${run.id} --drop ${add} --keep ${square} --onto release`);
    await expect.poll(() => dropped(page)).toEqual(["Add the numbers", "Square it"]);
    await page.getByRole("button", { name: "Keep Add the numbers" }).click();
    expect(await commands(page)).toEqual([`mapmend integrate ${run.id} --onto release`]);

    await project.json(["integrate"]);
    await page.reload();
    expect(await dropped(page)).toEqual(["Square it"]);
    expect(page.problems).toEqual([]);
  });

  test("the search finds commands, output and fixes, and a fix's command runs the test with that fix", async () => {
    for (const [words, found] of [
      ["calc square", ["square"]],
      ["17", ["add"]],
      ["numbers", ["add"]],
    ]) {
      await page.fill("input", words);
      await expect.poll(() => page.locator(".row a").allTextContents()).toEqual(found);
    }
    await page.click(".row a");
    const command = await page.locator(".commands code").first().textContent();
    const [, commit, filter] = /^git switch --detach (\w+) && \{ mapmend test (\S+); git switch -; \}$/.exec(command);
    project.git("switch", "--detach", commit);
    expect((await project.json(["test", filter])).tasks).toMatchObject([{ id: add, before: "pass" }]);
    project.git("switch", "-");
  });

  test("a rejected try shows its reason as text and a table", async () => {
    await page.goto(`${server.url}#task=${square}`);
    const reason = page.locator('.section:has-text("Try 1 was rejected") .callout');
    await expect
      .poll(() => reason.locator("td").allTextContents())
      .toEqual(expect.arrayContaining(["calc square 13", "26", "144"]));
    expect(await reason.textContent()).not.toMatch(/[`|]/);
  });

  test("the tutorial keeps its numbers, and Back returns to it", async () => {
    await page.getByRole("link", { name: "Tutorial" }).click();
    await page.locator(".block").first().waitFor();
    expect(await page.locator(".doc ol").evaluateAll((lists) => lists.map(({ start }) => start))).toEqual([1, 2]);
    await page.click(".block a");
    await page.getByRole("link", { name: "← Back" }).click();
    await expect.poll(() => page.textContent("h1")).toBe("README.md");
  });

  test("with 50 fixes, the first screen has the next step, the decision and a fix, and Back keeps the place", async () => {
    const journal = join(project.path, "reports", run.id, "journal.jsonl");
    const model = taskNamed(run, "add");
    for (let n = 0; n < 48; n++) {
      const commits = model.commits.map((commit) => ({
        ...commit,
        sha: `${n}`.padStart(40, "0"),
        subject: `Fix ${n}`,
      }));
      appendFileSync(journal, `${JSON.stringify({ type: "task", task: { ...model, id: `more-${n}`, commits } })}\n`);
    }
    const { path } = await project.json(["report"]);
    const many = await openPage(browser, pathToFileURL(path).href);
    onTestFinished(() => many.close());
    expect(await many.textContent("h1")).toBe("50 fixes are proven, and 1 task needs you.");
    for (const part of [".next", '.row:has-text("held back")', ".fix"]) {
      const { y, height } = await many.locator(part).first().boundingBox();
      expect(y + height, part).toBeLessThan(800);
    }

    await many.getByRole("button", { name: "Show 40 more" }).click();
    const link = many.getByRole("link", { name: "Fix 40" });
    await link.scrollIntoViewIfNeeded();
    const place = await many.evaluate("scrollY");
    await link.click();
    await many.getByRole("link", { name: "← Back" }).click();
    await link.waitFor();
    expect([place > 800, await many.evaluate("scrollY")]).toEqual([true, place]);

    await many.getByRole("link", { name: "Charts" }).click();
    await expect.poll(() => many.locator('.columns:has-text("Fixes") li').allTextContents()).toEqual(["50"]);
  });
});

test("a served page follows a new run, sees that it was killed, and says when the server has gone", async () => {
  const state = temporaryFolder("state");
  const agent = scriptedAgent({ a: waitFor(`${state}/never`) });
  const project = showProject({ a: "wrong" }, { agent, proof: QUICK, blame: false });
  await project.json(["test"], { exitCode: 1 });
  const server = await serve(project);
  onTestFinished(server.stop);
  const page = await openPage(browser, server.url);
  onTestFinished(() => page.close());
  expect(await page.textContent("h1")).toBe("1 of 1 test fails.");

  const mapping = project.mapmend(["map"]);
  await expect.poll(() => page.textContent(".opening")).toMatch(/running.*live0 of 1 task done/);
  mapping.kill("SIGKILL");
  await expect.poll(() => commands(page)).toContain("mapmend map --resume");
  expect(await page.textContent(".opening")).toMatch(/stopped(?!.*live).*Stopped: 0 of 1 task done/);

  await server.stop();
  await page.getByRole("alert").getByText("The report's server has stopped").waitFor();
});
