import { readdirSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { ROOT } from "../../support/project.ts";
import { testSandboxContract } from "../../support/sandboxes/contract.ts";
import { fixWhenReleased, outcomesOf, projectOn } from "../../support/sandboxes/scene.ts";

const kind = testSandboxContract("modal");

test("further sandboxes start from a snapshot made after setup, which holds no token and is then deleted", async () => {
  const checked = (name) =>
    `[ -e made/here ] && ! grep -rqs hush-hush ${kind.folder}/mapmend/build-home || exit; ${fixWhenReleased(name)}`;
  const project = projectOn(
    kind,
    { a: checked("a"), b: checked("b") },
    {
      sandbox: { slots: 1 },
      concurrency: 2,
      setup: `grep -c hush-hush ~/.npmrc >> ${kind.notes}/snapshot-setups; mkdir made; touch made/here`,
      files: { "../home/.npmrc": "//registry.example/:_authToken=hush-hush\n" },
    },
  );
  const earlier = kind.calls().length;
  const mapping = project.json(["map", "--all"]);
  await project.waitForNotes(["a", "b"], mapping);
  project.releaseAgents();
  expect(outcomesOf(await mapping)).toEqual({ a: "fixed", b: "fixed" });
  expect(kind.calls().slice(earlier)).toEqual([
    expect.stringMatching(/node:22.* \+ 4 commands/),
    "create from a snapshot",
  ]);
  expect([
    project.note("../snapshot-setups"),
    readdirSync(kind.records).filter((name) => name.startsWith("im-")),
  ]).toEqual(["1\n", []]);
});

test("with no token, the real SDK's refusal comes with a remedy", async () => {
  const project = projectOn({ ...kind, env: { MODAL_SERVER_URL: "http://127.0.0.1:9" } }, { a: "" });
  expect(await project.mapmend(["map", "--all"])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(/credentials.*Set MODAL_TOKEN_ID/s),
  });
});

test("the stand-in has the types of the real SDK", async () => {
  const flags = [
    "--ignoreConfig",
    "--noEmit",
    "--strict",
    "--skipLibCheck",
    "--module",
    "nodenext",
    "--types",
    "node",
    "--lib",
    "es2023",
  ];
  const args = [...flags, "--allowImportingTsExtensions", "test/support/sandboxes/modal-sdk.ts"];
  expect(await execa(join(ROOT, "node_modules/.bin/tsc"), args, { cwd: ROOT, reject: false })).toMatchObject({
    stdout: "",
    exitCode: 0,
  });
});
