import { posix } from "node:path";
import { gzipSync } from "node:zlib";
import { looksLikeFile } from "../../project/tutorial/examples/file-names.ts";
import { extensionOf } from "../../project/tutorial/formats/format-of.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import type { Action } from "./script.ts";

/** A file that takes the place of one of the reader's. `from` is the project's own file, unless it is made up. */
export type StandIn = { path: string; from?: string; action: Action };

/** The paths at which a stand-in may be put: plain ones in the test's folder or HOME, and none in `.git`. */
export const CAN_BE_SUPPLIED: RegExp = /^(?!\.\.|(.*\/)?\.git(\/|$))(~\/)?[\p{L}\d_.][\p{L}\d_./@+-]*$/u;

const TEXTS: [extensions: string, content: string][] = [
  ["txt text log", "sample\n"],
  ["json json5 jsonc", '{ "id": 1, "name": "sample" }\n'],
  ["jsonl ndjson", '{"id":1,"name":"one"}\n{"id":2,"name":"two"}\n'],
  ["geojson", '{ "type": "FeatureCollection", "features": [] }\n'],
  ["ipynb", '{ "cells": [], "metadata": {}, "nbformat": 4, "nbformat_minor": 5 }\n'],
  ["csv", "id,name\n1,one\n2,two\n"],
  ["tsv", "id\tname\n1\tone\n2\ttwo\n"],
  ["yaml yml", "id: 1\nname: sample\n"],
  ["toml", 'id = 1\nname = "sample"\n'],
  ["ini cfg conf", "[sample]\nname = sample\n"],
  ["env properties", "NAME=sample\n"],
  ["xml", '<?xml version="1.0"?>\n<sample><name>one</name></sample>\n'],
  ["html htm", "<!doctype html>\n<html><head><title>Sample</title></head><body><p>Text.</p></body></html>\n"],
  ["svg", '<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"><rect width="1" height="1"/></svg>\n'],
  ["md markdown mdx", "# Sample\n\nText.\n"],
  ["js mjs cjs jsx ts tsx", "const sample = 1;\n"],
  ["css scss less", "p {\n  color: red;\n}\n"],
  ["py rb lua", "sample = 1\n"],
  ["go", "package main\n\nfunc main() {}\n"],
  ["rs", "fn main() {}\n"],
  ["sh bash", "echo sample\n"],
  ["sql", "SELECT 1;\n"],
];

/** An SQLite database with no tables: its header, and the start of one page of 512 bytes. */
const DATABASE = `53514c69746520666f726d61742033000200010100402020000000010000000100000000000000000000000100000000${"00".repeat(47)}01002e63010d0000000002`;
const database = (): Buffer => Buffer.from(DATABASE.padEnd(1024, "0"), "hex");

/** One pixel, an archive with no entries, a database with no tables, or one line of text. */
const BYTES: Record<string, () => Buffer> = {
  png: () =>
    Buffer.from(
      "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNgAAAAAgABSK+kcQAAAABJRU5ErkJggg==",
      "base64",
    ),
  gif: () => Buffer.from("47494638396101000100800000000000ffffff2c00000000010001000002024401003b", "hex"),
  zip: () => Buffer.from("504b0506".padEnd(44, "0"), "hex"),
  db: database,
  sqlite: database,
  sqlite3: database,
  gz: () => gzipSync("sample\n"),
};

const IS_EXAMPLE = /(^|\/)(example|sample|demo)/i;
const IS_OF_TESTS = /(^|\/)(tests?|testdata|_*fixtures?_*)\//i;
const LARGEST_SAMPLE = 256 * 1024;
/** Files with such names are broken on purpose, to test the project's errors, and make bad stand-ins. */
const BROKEN = /invalid|bad|broken|corrupt|malformed|error|fail|empty/i;

/**
 * The project's files that may serve as stand-ins, best first: the fixture's, then the examples', then the tests', then
 * any.
 */
export async function samplesIn(root: string, fixture = root): Promise<string[]> {
  const { default: fastGlob } = await import("fast-glob");
  const own = posix.relative(root, fixture);
  const files = await fastGlob("**/*.*", {
    ...{ cwd: root, deep: 6, stats: true, followSymbolicLinks: false, suppressErrors: true },
    ignore: ["**/{node_modules,vendor,target,dist,build,venv,site-packages,__pycache__}/**", "reports/**"],
  });
  const rankOf = (path: string): number =>
    [own !== "" && path.startsWith(`${own}/files/`), IS_EXAMPLE.test(path), IS_OF_TESTS.test(path), true].indexOf(true);
  // A file outside the fixture, examples and tests is probably source or settings. Use it only if mapmend cannot make
  // up a file of that format.
  const isSample = (path: string): boolean => rankOf(path) < 3 || !canMake(extensionOf(path));
  return files
    .map(({ path, stats }) => ({ path, size: stats?.size ?? 0 }))
    .filter(({ path, size }) => isSample(path) && size > 0 && size <= LARGEST_SAMPLE && !BROKEN.test(path))
    .sort((a, b) => rankOf(a.path) - rankOf(b.path) || a.size - b.size || a.path.localeCompare(b.path))
    .map(({ path }) => path);
}

/** A stand-in for each of `needs` that names a file, a folder or a pattern. It is made up unless `samples` has one. */
export function standInsFor(needs: string[], samples: string[] = []): StandIn[] {
  const paths = needs.map((need) => {
    const path = need
      .replace(/^\.\//, "")
      .replace(/\*\*\//g, "")
      .replace(/\*+/g, "sample");
    const isFolder = path.endsWith("/") || (need.startsWith("./") && !extensionOf(path));
    return isFolder ? posix.join(path, "sample.txt") : path;
  });
  return [...new Set(paths)]
    .filter((path) => CAN_BE_SUPPLIED.test(path) && !paths.some((other) => other.startsWith(`${path}/`)))
    .map((path) => {
      const alike = looksLikeFile(path) ? samples.filter((one) => extensionOf(one) === extensionOf(path)) : [];
      const from = alike.find((one) => posix.basename(one) === posix.basename(path)) ?? alike[0];
      return { path, from, action: from ? { kind: "copy", path, from } : madeUp(path) };
    });
}

export function describeStandIn({ path, from }: Pick<StandIn, "path" | "from">): string {
  return from ? `${from} as ${path}` : `a made-up ${path}`;
}

function canMake(extension: string): boolean {
  return Object.hasOwn(BYTES, extension) || TEXTS.some(([extensions]) => extensions.split(" ").includes(extension));
}

function madeUp(path: string): Action {
  const extension = extensionOf(path);
  if (!Object.hasOwn(BYTES, extension)) {
    const content = TEXTS.find(([extensions]) => extensions.split(" ").includes(extension))?.[1] ?? "sample\n";
    return { kind: "write", path, content };
  }
  const [folder, file] = [posix.dirname(path), path].map((one) => one.replace(/(?<=^(~\/)?)[^~].*/, shellQuote));
  const bytes = BYTES[extension]?.() ?? Buffer.alloc(0);
  // The command may be written into a test, so a long run of zeros at the end is not spelled out.
  const zeros = /\0{64,}$/.exec(bytes.toString("latin1"))?.[0].length ?? 0;
  const start = `echo ${bytes.subarray(0, bytes.length - zeros).toString("base64")} | base64 -d >${file}`;
  const rest = zeros > 0 ? ` && head -c ${zeros} /dev/zero >>${file}` : "";
  return { kind: "run", command: `mkdir -p ${folder} && ${start}${rest}` };
}
