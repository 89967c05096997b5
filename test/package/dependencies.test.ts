import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";

// The build bundles what is imported, but cannot see a `require` that is made at run time.
test("each library that the source loads with require is installed with the package", () => {
  const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
  const required = readdirSync("harness", { recursive: true })
    .filter((path) => /(?<!\.test)\.ts$/.test(path))
    .flatMap((path) => [
      ...readFileSync(`harness/${path}`, "utf8")
        .replace(/^\s*(\/\/|\/?\*).*/gm, "")
        .matchAll(/(?:require|import\.meta\.url\))\("([@\w][^":]*)"\)/g),
    ])
    .map(([, name]) => name);
  expect(required).toContain("@lydell/node-pty");
  expect(required.filter((name) => !dependencies[name])).toEqual([]);
});

// One use of `z.core` or `z` as a value brings them all in, and every start then compiles 400 KB more.
test("the build leaves out zod's translations", () => {
  const dutch = /Ongeldige invoer/;
  expect(readFileSync("node_modules/zod/v4/locales/nl.js", "utf8")).toMatch(dutch);
  const bundles = readdirSync("dist", { recursive: true }).filter((path) => path.endsWith(".js"));
  expect(bundles.filter((path) => dutch.test(readFileSync(`dist/${path}`, "utf8")))).toEqual([]);
});
