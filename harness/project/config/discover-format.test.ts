import { expect, test } from "vitest";
import { discoverFormat } from "./discover-format.ts";

const treeOf = (files) => ({
  paths: Object.keys(files),
  read: async (paths) => new Map(paths.map((path) => [path, Buffer.from(files[path])])),
});

test.each([
  [{ "package.json": '{ "devDependencies": { "prettier": "^3.1.0" } }' }, /^prettier --write/, "'prettier@^3.1.0'"],
  [
    { "biome.jsonc": "", "package-lock.json": '"node_modules/@biomejs/biome": {\n "version": "2.1.0"' },
    /^biome check --write/,
    "@biomejs/biome@2.1.0",
  ],
  [
    { "pyproject.toml": "[tool.ruff.format]", "uv.lock": 'name = "ruff"\nversion = "0.9.1"' },
    /^ruff format[^;]*$/,
    "ruff==0.9.1",
  ],
  [{ "pyproject.toml": "[tool.ruff]", "dev-requirements.txt": "black==24.2.0" }, /^black[^;]*$/, "black==24.2.0"],
  [{ ".pre-commit-config.yaml": "" }, /^pre-commit run --files/, "pre-commit"],
  [{ "cli/Cargo.toml": "", "go.mod": "" }, /^\(cd cli && cargo fmt --all\); gofmt -w \.$/, ""],
])("%j", async (files, command, installed) => {
  expect(await discoverFormat(treeOf(files), ["cli"])).toSatisfy(
    (found) => command.test(found.command) && Object.values(found.installers).join().endsWith(installed),
  );
});

test("a project with no formatter gets none, whatever its fixtures have", async () => {
  const files = { "package.json": "{}", "setup.py": 'name="blackjack"', "test/fixtures/.prettierrc": "" };
  expect(await discoverFormat(treeOf(files), [""])).toBeUndefined();
});
