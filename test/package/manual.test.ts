import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import Ajv from "ajv";
import JSON5 from "json5";
import { expect, test } from "vitest";
import { parseConfig } from "../../harness/project/config/read-config.ts";
import { RULES } from "../../harness/suite/judge/rules.ts";
import { generatedFiles } from "../../scripts/reference/generated-files.ts";

const filesIn = (folder, ending) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => ending.test(name))
    .map((name) => `${folder}/${name}`);
const pages = filesIn("docs", /^(?!examples).*\.md$/);
const read = (path) => readFileSync(path, "utf8");

const anchorsOf = (path) =>
  [...read(path).matchAll(/^#+ (.+)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test("every link leads somewhere", () => {
  const broken = ["README.md", "CHANGELOG.md", "tutorial/getting-started.md", ...pages].flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]+))?\)/g)]
      .filter(([, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test("the manual lists the judge's rules, in their order", () => {
  const rows = [...read("docs/reference/verdicts.md").matchAll(/^\| `([\w-]+)` +\| (\w+)/gm)];
  expect(rows.map(([, name, status]) => ({ name, status }))).toEqual(
    RULES.map(({ name, status }) => ({ name, status })),
  );
});

test("the README lists every page", () => {
  expect(pages.filter((page) => !read("README.md").includes(`(${page})`))).toEqual([]);
});

test.each(Object.entries(generatedFiles()))("%s is up to date; `npm run docs` writes it", (path, text) => {
  expect(read(path)).toBe(text);
});

const isValid = new Ajv({ strict: false }).compile(JSON.parse(read("mapmend.schema.json")));

test("every config that the manual shows is accepted by mapmend, and by the JSON Schema", () => {
  const configs = pages.flatMap((page) => [...read(page).matchAll(/^```json5\n(.*?)^```/gms)].map(([, text]) => text));
  expect(configs.length).toBeGreaterThan(20);
  for (const text of configs) {
    expect(() => parseConfig(text, {}), text).not.toThrow();
    expect(isValid(JSON5.parse(text)), text).toBe(true);
  }
});

test.each([
  [{ tutorial: ["README.md"] }, false],
  [{ timeout: "soon" }, false],
  [{ agent: { name: "command" } }, false],
  [{ sandbox: { name: "local", partition: "short" } }, false],
  [{ timeout: "${LIMIT:-5m}", github: { apiUrl: "${API:-https://example.org}" } }, true],
  [{ sandbox: { name: "container", memory: "4g" }, setup: null }, true],
])("the JSON Schema and mapmend agree on %j", (config, isRight) => {
  expect(isValid(config)).toBe(isRight);
  const parse = () => parseConfig(JSON.stringify(config), {});
  if (isRight) expect(parse).not.toThrow();
  else expect(parse).toThrow();
});

test("each heading of the troubleshooting page is part of a message", () => {
  const source = filesIn("harness", /(?<!\.test)\.ts$/)
    .map(read)
    .join("\n");
  const headings = [...read("docs/troubleshooting.md").matchAll(/^## (.+)/gm)].map(([, words]) => words);
  expect(headings.filter((words) => !source.includes(words))).toEqual([]);
});

test("no page, prompt, template or message fetches mapmend by its name, which is not ours on npm", () => {
  const fetches = "(npx|bunx|dlx|npm (exec|install|i)|(pnpm|yarn|bun) add)( +-[-a-zA-Z]*)* +mapmend([^-/]|$)";
  const places = ["README.md", "docs", "tutorial", "prompts", "templates", "sandbox", "example", "harness"];
  const { stdout, status } = spawnSync("grep", ["-rnE", fetches, ...places], { encoding: "utf8" });
  expect([stdout, status]).toEqual(["", 1]);
});

test("the Dockerfile installs the versions of the agents that the tests drive", () => {
  const { dependencies } = JSON.parse(read("test/real/parts/package.json"));
  const tested = Object.entries(dependencies).map((pair) => pair.join("@"));
  expect(
    read("sandbox/Dockerfile")
      .match(/\S+@\d[\d.]+/g)
      .map((spec) => tested.includes(spec)),
  ).toEqual([true, true, true, true]);
});
