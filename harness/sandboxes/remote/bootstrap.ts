// The first file sent to a remote sandbox. It unpacks all the others, so it may import only Node's own modules.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { connect } from "node:net";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { createGunzip } from "node:zlib";

const folder = dirname(fileURLToPath(import.meta.url));
const [command, argument = ""] = process.argv.slice(2);
const BUNDLE_PREFIX = `mapmend-kit-${process.getuid?.()}-`;
const WEEK = 7 * 24 * 3_600_000;
const START_TIMEOUT = 60_000;
const NOT_LISTENING = ["ENOENT", "ENOTDIR", "ECONNREFUSED", "ECONNRESET", "EAGAIN"];

/** The host takes this exit code to mean that the worker has ended. */
const NO_WORKER = 3;

if (command === "describe") describe(argument);
if (command === "unpack") await unpack(argument);
if (command === "relay") await relay(argument);

/** Removes this user's week-old worker bundles, and prints as JSON what `install` needs to know of this machine. */
function describe(bundleId: string): void {
  const parent = dirname(folder);
  const isOwn = (path: string): boolean => fs.lstatSync(path, { throwIfNoEntry: false })?.uid === process.getuid?.();
  for (const path of fs
    .readdirSync(parent)
    .flatMap((name) => (name.startsWith(BUNDLE_PREFIX) ? [join(parent, name)] : []))) {
    if (isOwn(path) && fs.statSync(path).mtimeMs < Date.now() - WEEK) fs.rmSync(path, { recursive: true, force: true });
  }
  // The sandboxes on a host share one worker bundle, unless another user owns the folder of that name.
  const shared = join(parent, `${BUNDLE_PREFIX}${bundleId}`);
  const bundle = fs.existsSync(shared) && !isOwn(shared) ? join(folder, "kit") : shared;
  const hasGlibc = "glibcVersionRuntime" in (process.report.getReport() as { header: object }).header;
  const facts = {
    folder,
    bundle,
    hasBundle: fs.existsSync(bundle),
    hasRepository: fs.existsSync(join(folder, "origin.git")),
    node: process.execPath,
    nodeVersion: process.versions.node,
    gitVersion: execFileSync("bash", ["-c", "git --version 2>/dev/null; true"], { encoding: "utf8" }).trim(),
    platform: { os: process.platform, cpu: process.arch, libc: hasGlibc ? "glibc" : "musl" },
  };
  console.log(`\n${JSON.stringify(facts)}`);
}

/** Unpacks what `archive` writes. The folder appears whole or not at all, so two sandboxes can unpack it at once. */
async function unpack(target: string): Promise<void> {
  const draft = fs.mkdtempSync(join(folder, "unpacking-"));
  let header = Buffer.of();
  let file: { descriptor: number; left: number } | undefined;
  for await (let chunk of process.stdin.pipe(createGunzip()) as AsyncIterable<Buffer>) {
    while (chunk.length > 0 || file?.left === 0) {
      if (file) {
        const written = fs.writeSync(file.descriptor, chunk.subarray(0, file.left));
        chunk = chunk.subarray(written);
        file.left -= written;
        if (file.left > 0) continue;
        fs.closeSync(file.descriptor);
        file = undefined;
        continue;
      }
      const end = chunk.indexOf("\n") + 1;
      header = Buffer.concat([header, chunk.subarray(0, end || undefined)]);
      if (end === 0) break;
      chunk = chunk.subarray(end);
      const { path, mode, size } = JSON.parse(header.toString());
      header = Buffer.of();
      fs.mkdirSync(dirname(join(draft, path)), { recursive: true });
      file = { descriptor: fs.openSync(join(draft, path), "w", mode), left: size };
    }
  }
  try {
    fs.renameSync(draft, target);
  } catch (error) {
    fs.rmSync(draft, { recursive: true });
    if (fs.lstatSync(target, { throwIfNoEntry: false })?.uid !== process.getuid?.()) throw error;
  }
}

/** Joins stdin and stdout to the worker. Given a bundle's path, it first has the main command start the worker. */
async function relay(bundle: string): Promise<void> {
  if (bundle) {
    writeScript("stop", join(bundle, "node_modules/mapmend/dist/sandboxes/remote/sweep.js"));
    writeScript("start", join(bundle, "node_modules/mapmend/dist/worker/main.js"));
  }
  const deadline = Date.now() + (bundle ? START_TIMEOUT : 0);
  // The whole path may be too long for a socket's address.
  if (fs.existsSync(folder)) process.chdir(folder);
  let log = "";
  for (;;) {
    const socket = connect("./socket");
    if (await once(socket, "connect").catch(ifCode(NOT_LISTENING, undefined))) {
      process.stdin.pipe(socket).pipe(process.stdout);
      // An error also closes the socket. The host sees this process exit, and reconnects.
      socket.on("error", () => undefined).on("close", () => process.stdout.write("", () => process.exit()));
      return;
    }
    log = await fs.promises
      .readFile(join(folder, "worker.log"), "utf8")
      .catch(ifCode(["ENOENT", "ENOTDIR", "ESTALE"], log));
    if (Date.now() >= deadline || !fs.existsSync(folder)) {
      console.error(log);
      process.exit(NO_WORKER);
    }
    await sleep(50);
  }
}

/** A copy of `ifCode` in system/errors.ts, which this file may not import. */
function ifCode<T>(codes: string[], fallback: T): (error: NodeJS.ErrnoException) => T {
  return (error) => {
    if (codes.includes(error.code ?? "")) return fallback;
    throw error;
  };
}

function writeScript(name: string, script: string): void {
  const words = [process.execPath, script, folder].map((word) => `'${word.replaceAll("'", "'\\''")}'`);
  fs.writeFileSync(join(folder, "draft"), `exec ${words.join(" ")} "$@"\n`);
  fs.renameSync(join(folder, "draft"), join(folder, name));
}
