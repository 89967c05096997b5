import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { temporaryFolder } from "../../../test/support/project.ts";
import { readSettingsFiles } from "./package-settings.ts";
import { namedInSettings, settingsWithoutCredentials } from "./registry-variables.ts";

afterEach(() => vi.unstubAllEnvs());

test.each([
  [".config/pnpm", {}],
  ["Library/Preferences/pnpm", {}],
  ["xdg/pnpm", { XDG_CONFIG_HOME: "xdg" }],
  ["own", { PNPM_CONFIG_HOME: "own" }],
])("pnpm's settings are found in %s, with the variables that they name", async (folder, moved) => {
  const home = temporaryFolder("home");
  vi.stubEnv("HOME", home);
  for (const name of ["XDG_CONFIG_HOME", "PNPM_CONFIG_HOME"]) vi.stubEnv(name, moved[name] && join(home, moved[name]));
  const [auth, config] = [`//corp.example/:_authToken=\${CORP_TOKEN}\n`, "registry: https://corp.example/\n"];
  mkdirSync(join(home, folder), { recursive: true });
  writeFileSync(join(home, folder, "auth.ini"), auth);
  writeFileSync(join(home, folder, "config.yaml"), config);
  expect(await readSettingsFiles()).toMatchObject({
    ".config/pnpm/auth.ini": auth,
    ".config/pnpm/config.yaml": config,
  });
  expect(await namedInSettings([])).toContain("CORP_TOKEN");
});

test("the tokens in pnpm's config.yaml can be left out, while its registries stay", () => {
  const text = (token) => `_auth:\n  https://auth.example/:\n    "@corp":\n      authToken: ${token}\n`;
  expect(settingsWithoutCredentials(".config/pnpm/config.yaml", text("hush"))).toBe(text('""'));
});
