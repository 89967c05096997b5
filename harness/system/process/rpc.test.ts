import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { afterAll, beforeAll, expect, test } from "vitest";
import * as z from "zod";
import { ROOT, temporaryFolder } from "../../../test/support/project.ts";
import { UserError } from "../errors.ts";
import { connect } from "./rpc.ts";

const SERVER = `
import { readFile } from "node:fs/promises";
import { UserError } from ${JSON.stringify(new URL("../errors.ts", import.meta.url))};
import { serve } from ${JSON.stringify(new URL("rpc.ts", import.meta.url))};

async function readMissingFile(path) {
  const cause = await readFile(path).catch((error) => error);
  throw Object.assign(new Error("The copy is broken.", { cause }), { code: "EBROKEN" });
}

async function refuse(exitCode) {
  throw new UserError("The setup failed.", { exitCode, cause: new Error("Exit code 7.") });
}

const method = { request: { parse: (body) => body } };
await serve({ crash: method, refuse: method }, { crash: readMissingFile, refuse }, process.stdin, process.stdout);
`;

const method = { request: z.unknown(), event: z.never(), reply: z.never() };
const folder = temporaryFolder("rpc");
let call;
let stop;

beforeAll(() => {
  const server = join(folder, "server.mjs");
  writeFileSync(server, SERVER);
  const child = execa(process.execPath, ["--import", "tsx", server], { cwd: ROOT, reject: false });
  const ended = child.then(({ stderr }) => `The server has ended. ${stderr}`);
  call = connect({ crash: method, refuse: method }, child.stdout, child.stdin, ended);
  stop = async () => {
    child.stdin.end();
    await ended;
  };
});

afterAll(() => stop());

test("an error thrown in another process arrives with that process's stack, its code and its cause", async () => {
  const missing = join(folder, "missing");
  const error = await call("crash", missing).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(Error);
  expect(error).not.toBeInstanceOf(UserError);
  expect([error.message, error.code]).toEqual(["The copy is broken.", "EBROKEN"]);
  expect(error.stack).toMatch(/^Error: The copy is broken\.\n +at .*readMissingFile .*server\.mjs:8:/);
  expect(error.cause).toBeInstanceOf(Error);
  expect([error.cause.message, error.cause.code]).toEqual([
    `ENOENT: no such file or directory, open '${missing}'`,
    "ENOENT",
  ]);
});

test.each([1, 2])("a UserError stays one, with its exit code %i", async (exitCode) => {
  const error = await call("refuse", exitCode).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UserError);
  expect([error.message, error.exitCode, error.cause.message]).toEqual(["The setup failed.", exitCode, "Exit code 7."]);
});
