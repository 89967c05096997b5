import { expect, test } from "vitest";
import { Project } from "../../../test/support/project.ts";
import { parseConfig, readConfig, serialiseConfig } from "./read-config.ts";

test("every key is optional", () => {
  expect(parseConfig("", {})).toMatchObject({ agent: { name: "builtin" }, tests: { dir: "e2e" }, timeout: "30m" });
});

test("reads JSON5, and expands variables", () => {
  const config = parseConfig('{ // why\n setup: "${A} ${B:-b} ${EMPTY:-c} $${KEPT}", }', { A: "a", EMPTY: "" });
  expect(config.setup).toBe("a b c ${KEPT}");
  expect(parseConfig(serialiseConfig(config), {})).toEqual(config);
});

test.each([
  ["{ concurency: 2 }", '"concurency" is not a known key. Did you mean "concurrency"?'],
  ["{ tests: { dri: 'x' } }", '"tests.dri" is not a known key. Did you mean "dir"?'],
  ["{ agent: { name: 'claude', modle: 'x' } }", '"agent.modle" is not a known key. Did you mean "model"?'],
  ["{ agent: { name: 'clod' } }", '"agent.name" is "clod", but must be one of: builtin, command, claude'],
  ["{ agent: { name: 'command' } }", '"agent.command" is missing, but must be an array.'],
  ["{ concurrency: 0 }", '"concurrency" is 0, but must be >=1.'],
  ["{ timeout: '5 minutes' }", '"timeout" is "5 minutes", but must be a duration such as "5s", "30m" or "2h".'],
  ["{ tests: { dir: '../x' } }", "must be a folder inside the repository"],
  ["{ heartbeat: 60 }", '"heartbeat" is 60, but must be a duration'],
  ["{ notify: [{ name: 'slack', url: 'its-secret' }] }", '"notify[0].url" is set, but must be a URL.'],
  ["{ notify: [{ name: 'telegram', token: 'x' }] }", "is missing, but must be a chat's number or @name."],
  ["{ sandboxes: [{ name: 'slurm' }, { name: 'slurm' }] }", "must have each kind once"],
  ["{ sandbox: { name: 'modal', lifetime: '48h' } }", '"sandbox.lifetime" is "48h", but Modal allows at most "24h".'],
  ["[]", "the top level is [], but must be an object."],
  ["{ agent: 'claude' }", 'must be an object, as in { name: "claude" }.'],
  ["{\n  a b", "mapmend.config.json:2:5: invalid character 'b'."],
  ["{ setup: '${UNSET}' }", "${UNSET} is not set."],
])("%s is refused", (text, message) => {
  expect(() => parseConfig(text, {})).toThrow(message);
});

test("the rules, prompts and modules that the config names are protected", async () => {
  const config = {
    rules: "house/rules.txt",
    roles: { integrator: { prompt: "house/rank.txt", agent: { name: "module", module: "./house/agent.mjs" } } },
  };
  const { proof } = await readConfig(new Project({ "mapmend.config.json": config }).path);
  expect(proof.protected.filter((path) => path.startsWith("house/")).sort()).toEqual([
    "house/agent.mjs",
    "house/rank.txt",
    "house/rules.txt",
  ]);
});

test("in a package's config, an agent's path is relative to the package", async () => {
  const project = new Project({
    "a/mapmend.config.json": { agent: { name: "command", command: ["sh", "./agent.sh"] } },
  });
  expect((await readConfig(project.path, "a")).agent.command).toEqual(["sh", "./a/agent.sh"]);
});
