import { writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { XMLValidator } from "fast-xml-parser";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { readJUnit } from "../../../harness/suite/runner/junit.ts";
import { launchBrowser, openPage, seriousAxeFindings } from "../../support/browser.ts";
import { session, showProject, taskNamed, temporaryFolder } from "../../support/project.ts";
import { scriptedAgent } from "../../support/scripted-agent.ts";

const HOSTILE = "</script><img src=x onerror=alert(1)>";
const QUICK = { runs: 1, retries: 0 };
const answer = (claim) => `cat > "$MAPMEND_RESULT" <<'END'\n${JSON.stringify(claim)}\nEND`;
const escalations = [
  {
    kind: "environment",
    summary: "The sandbox has no `jq`, which two examples need.",
    locations: [{ path: "README.md", line: 3 }],
  },
];
const urlOf = (project, run, hash = "") =>
  pathToFileURL(join(project.path, "reports", run.id, "index.html")).href + hash;
const texts = (page, selector) => page.locator(selector).allTextContents();
let browser;

beforeAll(async () => {
  browser = await launchBrowser();
});

afterAll(() => browser.close());

describe("a night's report", () => {
  const spend = (costUsd) =>
    `echo '${JSON.stringify({ type: "usage", inputTokens: 48_000, outputTokens: 2100, costUsd })}'`;
  const agent = scriptedAgent({
    sorting: `echo '{"type":"tool","name":"Bash","text":"cat lib/sorting"}'; echo right > lib/sorting; echo '${HOSTILE}' > lib/extra; commit 'Keep the sort order'; ${spend(0.42)}
      ${answer({ outcome: "fixed", importance: 4, summary: `The **order** was lost in \`lib\`. ${HOSTILE} [link](javascript:alert(2)) ![](http://127.0.0.1:9/x.png)` })}`,
    rounding: `echo right > lib/rounding; commit 'Round half to even'; ${spend(0.2)}; claim fixed 'It rounded down.' 2`,
    wording: `replace README.md $'wording\\nright' $'wording\\nnew'; replace "$test_file" right new; commit 'Document the new wording'; claim fixed`,
    stuck: answer({ outcome: "blocked", summary: "The docs and `--help` disagree.", escalations }),
    liar: answer({ outcome: "fixed", summary: "All good.", escalations }),
    integrator: spend(0.1),
  });
  const values = { sorting: "right", rounding: "wrong", wording: "new", stuck: "wrong", liar: "wrong", fine: "right" };
  const project = showProject(values, { agent, proof: QUICK }, { "lib/long": "right\n" });
  let run;
  let open;

  beforeAll(async () => {
    const more = `# \`${HOSTILE}\`\n\n${session("$ show long; seq 30000")}${session("$ npm install show")}${session("$ show input.txt")}`;
    project.write({ "README.md": project.read("README.md") + more }).commit();
    await project.json(["map", "sorting", "--agent", "builtin"]);
    project.write({ "lib/sorting": `\x1b[31mwrong\x1b[0m ${HOSTILE}\n` }).commit();
    run = await project.json(["map", "--all"], { env: { GITHUB_STEP_SUMMARY: join(project.top, "summary.md") } });
    open = async (hash, options) => {
      const page = await openPage(browser, urlOf(project, run, hash), options);
      onTestFinished(() => page.close());
      return page;
    };
  });

  test("the first screen says what happened and what needs a person, and its counts filter", async () => {
    const page = await open();
    expect(await page.textContent("h1")).toBe("3 fixes are proven, and 3 tasks need you.");
    expect(await texts(page, "h2")).toEqual([
      "Needs you",
      "Proven fixes",
      "Changed promises",
      "Escalations",
      "All tasks",
    ]);
    expect(await page.textContent("main")).toMatch(/\$0\.62.*2× environment/);

    await page.getByRole("link", { name: "2 blocked" }).click();
    await expect.poll(() => texts(page, ".row a")).toHaveLength(2);
    await page.keyboard.press("/");
    await page.keyboard.type("disagree");
    await expect.poll(() => texts(page, ".row a")).toEqual(["stuck"]);
    await page.keyboard.press("Enter");
    await page.keyboard.press("Enter");
    await expect.poll(() => texts(page, ".copyable code")).toContain("<!-- mapmend: skip -->");
    await page.goBack();
    await expect.poll(() => texts(page, ".row a")).toEqual(["stuck"]);
    expect(page.problems).toEqual([]);
  });

  test("the search box keeps what was typed when the page is drawn again in the same instant", async () => {
    const page = await open();
    const text = await page.evaluate(async () => {
      const box = document.querySelector("input[type=search]");
      box.value = "disagree";
      box.dispatchEvent(new Event("input"));
      document.querySelector(".theme").click();
      await new Promise((resolve) => queueMicrotask(resolve));
      return box.value;
    });
    expect(text).toBe("disagree");
    await expect.poll(() => texts(page, ".row a")).toEqual(["stuck"]);
  });

  test("a task shows claim beside proof, its diff and transcripts, and plays its recording; hostile text stays text", async () => {
    const page = await open(`#task=${taskNamed(run, "sorting").id}`);
    await page.locator(".diff").waitFor();
    expect(await page.textContent(".proof")).toMatch(
      /Before.*fail passed 0 of 1 run.*After.*pass passed 1 of 1 run.*Witnesssorting/,
    );
    expect(await page.textContent(".transcript .ansi-red")).toBe("wrong");
    expect(await page.locator(".player").count()).toBe(0);
    await page.getByRole("button", { name: "Play the recording" }).first().click();
    await page.locator(".player", { hasText: HOSTILE }).waitFor();

    for (const part of [".prose", ".diff", ".transcript"])
      expect(await page.locator(part).first().textContent()).toContain(HOSTILE);
    expect(await page.locator('#app img, #app a[href^="javascript"]').count()).toBe(0);
    expect(page.problems).toEqual([]);
  });

  test("long output is cut in the middle, with a pointer to the whole", async () => {
    const { id } = run.tasks.find(({ block }) => block.text.includes("seq"));
    const page = await open(`#task=${id}`);
    expect(await page.textContent("h1")).toContain(HOSTILE);
    expect(await page.textContent(".transcript")).toMatch(
      new RegExp(`characters cut; all of it is in tasks/${id}/before.txt.*30000`),
    );
  });

  test("fixes are dropped by keyboard or mouse, and the command follows", async () => {
    const page = await open();
    const [sorting, rounding] = ["sorting", "rounding"].map((name) => taskNamed(run, name).id);
    for (const key of "jjjjjd") await page.keyboard.press(key);
    await page.getByRole("button", { name: "Drop Keep the sort order" }).click();
    await page.reload();
    expect(await page.textContent(".copyable code")).toBe(
      `mapmend integrate ${run.id} --drop ${sorting} --drop ${rounding}`,
    );
  });

  test("the tutorial view marks every block, and the charts show what is newly broken", async () => {
    const page = await open("#view=tutorial");
    await page.locator(".block").first().waitFor();
    expect((await texts(page, ".block .badge")).map((text) => text.slice(2))).toEqual([
      ...["fixed", "fixed", "fixed", "broken", "broken", "passing", "passing", "skipped", "waiting for input"],
    ]);
    await page.getByRole("link", { name: "Charts" }).click();
    await expect.poll(() => texts(page, ".row a")).toEqual(["sorting"]);
    expect(await page.locator(".track a").count()).toBe(8);
    expect(await texts(page, '.columns:has-text("Passing blocks") li')).toEqual(["1", "2"]);
    expect(await texts(page, '.columns:has-text("Faults caught") li')).toEqual(["–", "42"]);
    expect(page.problems).toEqual([]);
  });

  test("Markdown, JUnit and the job summary tell the same run", async () => {
    const { stdout: markdown } = await project.mapmend(["report", "--format", "markdown"]);
    expect(markdown).toContain("**8 tasks: 3 fixed, 1 rejected, 2 blocked, 2 unchanged.**");
    expect(project.read("../summary.md")).toContain(markdown);
    const { stdout: xml } = await project.mapmend(["report", "--format", "junit"]);
    expect(XMLValidator.validate(xml)).toBe(true);
    expect(readJUnit(xml, ({ name }) => ({ name })).map(({ status }) => status)).toEqual([
      "pass",
      "pass",
      "pass",
      "fail",
      "fail",
      "pass",
      "pass",
      "skip",
    ]);
  });

  test("after integrate it shows the branch and what was left out", async () => {
    await project.json(["integrate", "--drop", "rounding"]);
    const page = await open();
    expect(await page.textContent("main")).toMatch(
      new RegExp(`mapmend/${run.id} has 2 commits.*Keep the sort order rank 1.*Left out: roundingIt was dropped`),
    );
    expect(await texts(page, ".is-dropped a")).toEqual(["Round half to even"]);
  });

  test.each([
    ["light", 1280],
    ["dark", 1280],
    ["light", 375],
    ["dark", 375],
  ])("in %s at %i px, every view fits and has no serious axe finding", async (colorScheme, width) => {
    for (const hash of ["", `#task=${taskNamed(run, "sorting").id}`, "#view=tutorial", "#view=pictures"]) {
      const page = await open(hash, { colorScheme, viewport: { width, height: 800 } });
      await page.locator("h2").first().waitFor();
      if (process.env.SCREENSHOTS)
        await page.screenshot({
          path: join(process.env.SCREENSHOTS, `${colorScheme}-${width}-${hash.slice(6, 9)}.png`),
          fullPage: true,
        });
      expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(width);
      expect([...(await seriousAxeFindings(page)), ...page.problems]).toEqual([]);
    }
  });
});

test("--serve shows a run and its agent's log as they go, to this machine only", async () => {
  const state = temporaryFolder("state");
  const waitFor = (name) => `until [ -e ${state}/${name} ]; do sleep 0.1; done`;
  const agent = scriptedAgent({
    a: `${waitFor("speak")}; echo 'Found the cause'; ${waitFor("finish")}; echo right > lib/a`,
  });
  const project = showProject({ a: "wrong" }, { agent, proof: QUICK, sandbox: { name: "local", readable: [state] } });
  const mapping = project.json(["map", "--all"]);
  await expect.poll(() => project.newestRun()).toBeDefined();
  const server = project.mapmend(["report", "--serve"]);
  onTestFinished(async () => void (server.kill("SIGINT") && (await server)));
  const [url] = /http\S+/.exec(String(await new Promise((resolve) => server.stdout.once("data", resolve))));

  const page = await openPage(browser, url);
  expect(await page.textContent("h1")).toBe("0 of 1 task done, and no fix is proven so far.");
  await page.click(".row a");
  writeFileSync(join(state, "speak"), "");
  await page.locator(".steps", { hasText: "Found the cause" }).waitFor();
  await page.goBack();
  writeFileSync(join(state, "finish"), "");
  await page.locator("h1", { hasText: "1 fix is proven, and every test passes." }).waitFor();
  await mapping;
  expect(page.problems).toEqual([]);
  expect(await new Promise((resolve) => get(url, { headers: { host: "other.example" } }, resolve))).toMatchObject({
    statusCode: 403,
  });
});

test("the overview shows a fix's effect, the breaking commit and the cause of each todo, and a diff has colours", async () => {
  const fix = `echo right > lib/mended; echo 'const a = "b";' > lib/mended.js; commit 'Mend it'; claim fixed`;
  const config = { agent: scriptedAgent({ mended: fix }), proof: QUICK };
  const project = showProject({ mended: "wrong", broken: "right" }, config);
  const waiting = ["a.txt", "b.txt"].map((file) => `# ${file}\n\n${session(`$ show ${file}`)}`).join("");
  project.write({ "README.md": project.read("README.md") + waiting }).commit();
  project.write({ "lib/broken": "worse\n" }).commit();
  const page = await openPage(browser, urlOf(project, await project.json(["test", "--blame"], { exitCode: 1 })));
  onTestFinished(() => page.close());

  expect(await texts(page, ".row .tag")).toEqual([`broken by ${project.git("rev-parse", "--short=7", "HEAD")}`]);
  await page.getByRole("link", { name: "2 examples need files that the docs do not supply (a.txt, b.txt)" }).click();
  await expect.poll(() => texts(page, ".row a")).toEqual(["a.txt", "b.txt"]);

  await page.goto(urlOf(project, await project.json(["map", "mended"])));
  expect(await texts(page, ".effect")).toEqual(["show mended wrong → right"]);
  await page.getByRole("link", { name: "Mend it" }).click();
  await page.locator(".diff .hljs-keyword", { hasText: "const" }).first().waitFor();
  for (const colorScheme of ["light", "dark"]) {
    await page.emulateMedia({ colorScheme });
    expect(await seriousAxeFindings(page)).toEqual([]);
  }
});
