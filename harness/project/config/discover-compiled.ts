import { posix } from "node:path";
import { z } from "zod";
import { readText } from "../../system/git/tree.ts";
import { type Ecosystem, readManifest } from "./ecosystem.ts";

const named = z.object({ name: z.string() });
const cargoSchema = z.object({ package: named.optional().catch(undefined), bin: z.array(named).catch([]) });

export const discoverRust: Ecosystem = async (tree) => {
  const manifest = await readManifest(tree, "Cargo.toml", cargoSchema);
  if (!manifest) return undefined;
  const main = manifest.bin.length === 0 && tree.paths.includes("src/main.rs") ? manifest.package : undefined;
  const extra = tree.paths.flatMap((path) => /^src\/bin\/([\w-]+)(?:\/main)?\.rs$/.exec(path)?.[1] ?? []);
  const names = [...[...manifest.bin, ...(main ? [main] : [])].map(({ name }) => name), ...extra];
  if (names.length === 0) return undefined;
  const bin = Object.fromEntries(names.map((name) => [name, `target/debug/${name}`]));
  return { bin, setup: "cargo fetch", build: "cargo build" };
};

export const discoverGo: Ecosystem = async (tree) => {
  const module = /^module\s+(\S+)/m.exec((await readText(tree, "go.mod")) ?? "")?.[1];
  if (!module) return undefined;
  const rootFiles = await tree.read(tree.paths.filter((path) => /^[^/]+\.go$/.test(path)));
  const hasMain = [...rootFiles.values()].some((source) => /^package main\b/m.test(source.toString()));
  const commands = tree.paths.flatMap((path) => /^cmd\/([\w-]+)\/[^/]+\.go$/.exec(path)?.[1] ?? []);
  const names = [...(hasMain ? [posix.basename(module.replace(/\/v\d+$/, ""))] : []), ...commands];
  if (names.length === 0) return undefined;
  const bin = Object.fromEntries(names.map((name) => [name, `.built/${name}`]));
  return { bin, setup: "go mod download", build: "go build -o .built/ ./..." };
};
