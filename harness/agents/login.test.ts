import { chmodSync, lstatSync, renameSync, statSync, symlinkSync } from "node:fs";
import { homedir } from "node:os";
import { afterEach, expect, test, vi } from "vitest";
import { Project } from "../../test/support/project.ts";
import { opencodeAgent } from "./acp/presets.ts";
import { CLAUDE_LOGIN } from "./claude-login.ts";
import { codexAgent } from "./codex.ts";
import { keepRefreshedLogin, readLogin, secretsOf } from "./login.ts";

const login = {
  variables: ["SOME_KEY"],
  files: [{ path: ".a/auth.json", only: "mine" }],
  settings: ["SOME_URL"],
  hint: "",
};
const auth = (token) => ({ mine: { refreshToken: token.repeat(20) } });

function homeWith(content) {
  const project = new Project({ "../home/.a/auth.json": content });
  vi.stubEnv("HOME", project.home);
  return () => JSON.parse(project.read("../home/.a/auth.json"));
}

afterEach(() => vi.unstubAllEnvs());

test("only this agent's part of a login file is taken, and none of it where a key is set", async () => {
  homeWith({ ...auth("a"), theirs: "x" });
  const credentials = await readLogin(login);
  expect(credentials).toEqual({ env: {}, files: { ".a/auth.json": JSON.stringify(auth("a")) } });
  expect(Object.values(secretsOf(login, credentials))).toEqual(["a".repeat(20)]);
  vi.stubEnv("SOME_KEY", "key");
  expect(await readLogin(login)).toEqual({ env: { SOME_KEY: "key" }, files: {} });
});

test("a refreshed token goes back to the user, but junk and a stale refresh do not", async () => {
  const read = homeWith({ ...auth("a"), theirs: "x" });
  const { files } = await readLogin(login);
  const returning = (value) => keepRefreshedLogin(login, files, { ".a/auth.json": JSON.stringify(value) });
  await returning({ mine: "junk" });
  await returning(auth("b"));
  await returning(auth("c"));
  expect(read()).toEqual({ ...auth("b"), theirs: "x" });
});

test("a login file is replaced whole, and keeps its mode and the link to it", async () => {
  const read = homeWith(auth("a"));
  const [link, file] = [`${homedir()}/.a/auth.json`, `${homedir()}/dotfile`];
  renameSync(link, file);
  symlinkSync(file, link);
  chmodSync(file, 0o600);
  const { ino } = statSync(file);
  await keepRefreshedLogin(login, (await readLogin(login)).files, { ".a/auth.json": JSON.stringify(auth("b")) });
  expect([read(), lstatSync(link).isSymbolicLink(), statSync(file).mode & 0o777]).toEqual([auth("b"), true, 0o600]);
  expect(statSync(file).ino).not.toBe(ino);
});

/** A HOME with these files, and none of this machine's own logins. */
function onlyLogin({ variables, settings, files: own, clouds = [] }, files, env = {}) {
  const kinds = [{ variables, settings, files: own }, ...clouds];
  const ofFiles = kinds.flatMap((one) => one.files).flatMap((file) => [file.movedBy, file.namedBy, file.profileIn]);
  const names = [...kinds.flatMap((one) => [one.flag, ...one.variables, ...one.settings]), ...ofFiles];
  for (const name of names.filter(Boolean)) vi.stubEnv(name, undefined);
  const project = new Project(
    Object.fromEntries(Object.entries(files).map(([path, text]) => [`../home/${path}`, text])),
  );
  for (const [name, value] of Object.entries({ HOME: project.home, ...env }))
    vi.stubEnv(name, value.replace("~", project.home));
  return project;
}

const jwt = `a.${Buffer.from('{"exp":1900000000}').toString("base64url")}.c`;

test.each([
  ["claude", CLAUDE_LOGIN, { claudeAiOauth: { accessToken: "ACCESS", refreshToken: "ONCE", expiresAt: 19e11 } }],
  ["codex", codexAgent({}).login, { tokens: { id_token: "ACCESS", access_token: jwt, refresh_token: "ONCE" } }],
  [
    "opencode",
    opencodeAgent({ model: "openai/x" }).login,
    { openai: { type: "oauth", access: "ACCESS", refresh: "ONCE", expires: 19e11 } },
  ],
])("%s never gets a refresh token that works once, and cannot overwrite it", async (_, own, json) => {
  const { path } = own.files[0];
  const project = onlyLogin(own, { [path]: json });
  const { files, expiry } = await readLogin(own);
  expect([files[path].includes("ACCESS"), files[path].includes("ONCE"), expiry.at]).toEqual([true, false, 19e11]);
  await keepRefreshedLogin(own, files, { [path]: files[path].replace("ACCESS", "OTHER") });
  expect(JSON.parse(project.read(`../home/${path}`))).toEqual(json);
});

test("Bedrock gets one AWS profile, and no Anthropic key", async () => {
  const secret = "w".repeat(40);
  const work = `[work]\naws_secret_access_key = ${secret}\n`;
  const files = {
    ".aws/credentials": `[default]\naws_secret_access_key = other\n${work}`,
    ".aws/config": "[profile work]\nregion = x\n",
  };
  onlyLogin(CLAUDE_LOGIN, files, { CLAUDE_CODE_USE_BEDROCK: "1", AWS_PROFILE: "work", ANTHROPIC_API_KEY: "unused" });
  const credentials = await readLogin(CLAUDE_LOGIN);
  expect(credentials.files).toEqual({ ...files, ".aws/credentials": work });
  expect(credentials.env).toMatchObject({ CLAUDE_CODE_USE_BEDROCK: "1", AWS_PROFILE: "work" });
  expect([credentials.env.ANTHROPIC_API_KEY, Object.values(secretsOf(CLAUDE_LOGIN, credentials))]).toEqual([
    undefined,
    [secret],
  ]);
});

test("Vertex gets the key file that the user names, and a cloud that is off is no login", async () => {
  const key = { private_key: `${"k".repeat(30)}\n${"l".repeat(30)}`, token_uri: "https://example.org/a/long/address" };
  const env = { CLAUDE_CODE_USE_VERTEX: "true", GOOGLE_APPLICATION_CREDENTIALS: "~/key.json" };
  onlyLogin(CLAUDE_LOGIN, { "key.json": key }, env);
  const credentials = await readLogin(CLAUDE_LOGIN);
  expect(JSON.parse(credentials.files[credentials.env.GOOGLE_APPLICATION_CREDENTIALS.slice(2)])).toEqual(key);
  expect(Object.values(secretsOf(CLAUDE_LOGIN, credentials))).toEqual([key.private_key]);
  vi.stubEnv("CLAUDE_CODE_USE_VERTEX", "0");
  expect(await readLogin(CLAUDE_LOGIN)).toBeUndefined();
});
