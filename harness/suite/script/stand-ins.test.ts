import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Project, temporaryFolder } from "../../../test/support/project.ts";
import { describeStandIn, samplesIn, standInsFor } from "./stand-ins.ts";

test("a stand-in is the fixture's file, or else a sample of the project's, or else made up", async () => {
  const paths = [
    "e2e/fixture/files/big.csv",
    "examples/a.csv",
    "test/data.json",
    "test/in.json",
    "test/invalid.xml",
    "src/b.md",
  ];
  const { path } = new Project(Object.fromEntries(paths.map((one) => [one, one])), { commit: false });
  const needs = ["my.csv", "data.json", "./feed.xml", "docs/**/*.md", "out/", "/etc/hosts", "../up.txt", "$TOKEN"];
  expect(standInsFor(needs, await samplesIn(path, join(path, "e2e/fixture"))).map(describeStandIn)).toEqual([
    "e2e/fixture/files/big.csv as my.csv",
    "test/data.json as data.json",
    "a made-up feed.xml",
    "a made-up docs/sample.md",
    "a made-up out/sample.txt",
  ]);
});

test("made-up binary files are valid", () => {
  const cwd = temporaryFolder();
  const script = standInsFor(["in/a.png", "a.zip", "a.gz", "a.db"]).map(({ action }) => action.command);
  const read = `import gzip, sqlite3, struct, zipfile, zlib
png = open("in/a.png", "rb").read()[8:]
while png:
    size = struct.unpack(">I", png[:4])[0]
    print(png[4:8].decode(), zlib.crc32(png[4:8 + size]) == struct.unpack(">I", png[8 + size:12 + size])[0], end=" ")
    png = png[12 + size:]
print(zipfile.ZipFile("a.zip").namelist(), gzip.open("a.gz").read())
print(sqlite3.connect("a.db").execute("pragma integrity_check").fetchone()[0])`;
  execFileSync("bash", ["-c", script.join("\n")], { cwd });
  expect(execFileSync("python3", ["-c", read], { cwd, encoding: "utf8" })).toBe(
    "IHDR True IDAT True IEND True [] b'sample\\n'\nok\n",
  );
});
