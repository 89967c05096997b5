import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { configFileSchema } from "../../harness/project/config/schema.ts";

const pages = readdirSync("docs")
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name}`);
const read = (path) => readFileSync(path, "utf8");

const anchorsOf = (path) =>
  [...read(path).matchAll(/^#+ (.+)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test.each(["README.md", ...pages])("the links in %s lead somewhere", (page) => {
  const broken = [...read(page).matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]+))?\)/g)].filter(([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("the README lists every page", () => {
  expect(pages.filter((page) => !read("README.md").includes(`(${page})`))).toEqual([]);
});

test("every key of the config is documented", () => {
  const keys = Object.keys(configFileSchema.shape);
  expect(keys.filter((key) => !read("docs/config.md").includes(`\`${key}\``))).toEqual([]);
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
