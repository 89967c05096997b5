import { afterEach, expect, test, vi } from "vitest";
import { Project } from "../../test/support/project.ts";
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
