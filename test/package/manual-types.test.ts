import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { Project, ROOT } from "../support/project.ts";

/** What a fragment of a test may take for granted. */
const inTest = (code) => `import { expect, type Result, test } from "mapmend/e2e";
declare const result: Result;
test("a fragment", async ({ e2e }) => {\n${code}});`;

const pages = ["README.md", ...readdirSync("docs", { recursive: true }).map((name) => `docs/${name}`)];
const samples = pages
  .filter((page) => page.endsWith(".md"))
  .flatMap((page) =>
    [...readFileSync(page, "utf8").matchAll(/^```ts\n(.*?)^```/gms)].map(([, code], index) => [
      `${page.replaceAll("/", "-")}-${index + 1}.ts`,
      code.startsWith("import ") ? code : inTest(code),
    ]),
  );

// A forgotten `await` is no type error, so each call of the kit that stands alone is checked not to be a promise.
const withoutLoosePromises = (code) =>
  `declare function done<T>(value: T extends Promise<unknown> ? never : T): void;\n${code.replace(/^( *)((?:e2e|terminal)\.\w+\(.*\));/gm, "$1done($2);")}`;

async function errorsIn(files) {
  const user = new Project(
    { "package.json": { type: "module" }, "node_modules/.keep": "", ...files },
    { commit: false },
  );
  symlinkSync(ROOT, join(user.path, "node_modules/mapmend"));
  const flags = ["--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext", ...Object.keys(files)];
  const { stdout } = await execa(join(ROOT, "node_modules/.bin/tsc"), flags, { cwd: user.path, reject: false });
  return stdout.match(/^\S.*error.*/gm) ?? [];
}

test("the manual's TypeScript fits the package's types, and awaits what it must", async () => {
  expect(samples.length).toBeGreaterThan(5);
  const all = [...samples, ["forgetful.ts", inTest('e2e.write("a", "b");\n')]];
  const errors = await errorsIn(Object.fromEntries(all.map(([name, code]) => [name, withoutLoosePromises(code)])));
  expect(errors).toEqual([expect.stringMatching(/^forgetful\.ts.*Promise/)]);
});
