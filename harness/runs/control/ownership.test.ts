import { promises as fs, readdirSync, writeFileSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test, vi } from "vitest";
import { temporaryFolder } from "../../../test/support/project.ts";
import { UserError } from "../../system/errors.ts";
import { findOwner, hasOwner, takeOwnership } from "./ownership.ts";

const IN_USE = `The run 20300101-000000 is in use by \`mapmend map\` (process ${process.pid}). Wait for it to end, or stop it.`;

const newFolder = () => ({ path: temporaryFolder("run"), run: { id: "20300101-000000" } });
const refusalOf = (folder) => takeOwnership(folder, "mapmend integrate", {}).catch((error) => error);

async function own(folder) {
  const release = await takeOwnership(folder, "mapmend map", {});
  onTestFinished(release);
  return release;
}

/** Test files share their modules, so `vi.mock` would miss one that is loaded already, and outlive this file. */
function failLinkWith(code) {
  const error = Object.assign(new Error(`${code}: link`), { code });
  const link = vi.spyOn(fs, "link").mockRejectedValue(error);
  syncBuiltinESMExports();
  onTestFinished(() => {
    link.mockRestore();
    syncBuiltinESMExports();
  });
  return { link, error };
}

test("a held lock names its owner, and is free once it is given up", async () => {
  const folder = newFolder();
  const release = await own(folder);
  const refusal = await refusalOf(folder);
  expect(refusal).toBeInstanceOf(UserError);
  expect([refusal.message, refusal.exitCode]).toEqual([IN_USE, 1]);
  expect([await hasOwner(folder), readdirSync(folder.path)]).toEqual([true, ["owner.json"]]);

  await release();
  expect([await hasOwner(folder), readdirSync(folder.path)]).toEqual([false, []]);
});

test("the lock of an owner that was killed is taken over", async () => {
  const folder = newFolder();
  const socket = join(folder.path, "s");
  const script = `require("node:net").createServer().listen("s", () => process.kill(process.pid, "SIGKILL"))`;
  const killed = execa(process.execPath, ["-e", script], { cwd: folder.path, reject: false });
  expect([(await killed).signal, readdirSync(folder.path)]).toEqual(["SIGKILL", ["s"]]);
  writeFileSync(join(folder.path, "owner.json"), JSON.stringify({ pid: killed.pid, command: "mapmend tend", socket }));

  await own(folder);
  const owner = await findOwner(folder);
  owner.hangUp();
  expect(owner).toMatchObject({ pid: process.pid, command: "mapmend map" });
});

test.each(["EPERM", "ENOTSUP"])(
  "where link fails with %s, the lock is taken without it, and excludes others",
  async (code) => {
    const folder = newFolder();
    const { link } = failLinkWith(code);
    await own(folder);
    expect(link).toHaveBeenCalledOnce();
    expect((await refusalOf(folder)).message).toBe(IN_USE);
    expect(readdirSync(folder.path)).toEqual(["owner.json"]);
  },
);

test.each(["EIO", "ENOSPC"])("%s from link is thrown as it is, and leaves no file", async (code) => {
  const folder = newFolder();
  const { error } = failLinkWith(code);
  expect(await refusalOf(folder)).toBe(error);
  expect(readdirSync(folder.path)).toEqual([]);
});
