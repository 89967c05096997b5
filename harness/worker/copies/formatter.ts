import { lstat, readFile, realpath } from "node:fs/promises";
import { join } from "node:path";
import pLimit from "p-limit";
import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import type { FormatRequest, FormatResult } from "../../proof/formatting.ts";
import { ifUnreadable } from "../../system/errors.ts";
import { readBlobs } from "../../system/git/tree.ts";
import type { ProcessResult } from "../../system/process/child.ts";
import { describeExit } from "../../system/process/child.ts";
import { indent } from "../../system/text/indent.ts";
import { lastLines } from "../../system/text/wording.ts";
import type { StepRequest } from "../builds/project-step.ts";
import { runInCopy } from "../builds/project-step.ts";
import type { SandboxContext } from "../builds/sandbox-context.ts";
import type { Prover } from "./prover.ts";

const NOT_FOUND = /(?<=: )[\w.-]+(?=: command not found$)|(?<=')cargo-fmt(?=' is not installed)/gm;

/** For each sandbox, the formatters that have been installed in it, each with why that failed if it did. */
const installs = new WeakMap<SandboxContext, Map<string, Promise<string | undefined>>>();
const oneInstallAtATime = pLimit(1);

/** Runs the config's `format` at a commit, and returns what it made of the requested files. The rest is discarded. */
export async function formatIn(
  { sandbox, copy }: Prover,
  { commit, paths, isTrusted = false }: FormatRequest,
  signal: AbortSignal,
): Promise<FormatResult> {
  const { format: command } = sandbox.config;
  if (!command) return { files: {} };
  // A formatter needs the base's tools, but no build of this commit.
  await copy.checkOut(commit, signal, { built: sandbox.base });
  const original = await readBlobs(sandbox.mirror, commit, paths);
  const place = { root: copy.root, isBase: isTrusted };
  const args = paths.map((path) => (path.startsWith("-") ? `./${path}` : path));
  const run = async (text: string): Promise<ProcessResult & Pick<FormatResult, "files">> => ({
    ...(await runInCopy(sandbox, { step: "format", command: text, args, ...place }, signal)),
    files: await changedFiles(copy.root, original),
  });

  let result = await run(command);
  const missing = result.output.match(NOT_FOUND) ?? [];
  if (missing.length > 0) {
    const problems = await Promise.all(missing.map((tool) => install(sandbox, tool, place, signal)));
    if (problems.includes(undefined)) result = await run(command);
    return { files: result.files, problem: problems.find(Boolean) };
  }
  if (Object.keys(result.files).length > 0) return { files: result.files };

  // It did nothing, and may be waiting to be told which files.
  if (mayWantPaths(command, result)) {
    const withPaths = await run(`${command.trimEnd()} "$@"`);
    if (withPaths.code === 0) return { files: withPaths.files };
  }
  const ending = `format (\`${command}\`) ${describeExit(result)}:\n${indent(lastLines(result.output, 10), "  ")}`;
  return { files: {}, problem: result.code === 0 ? undefined : ending };
}

/** `prettier --write` fails without paths, and a project's own script may loop over none. */
function mayWantPaths(command: string, { code }: ProcessResult): boolean {
  const { calls } = shellFacts(command);
  const isScript = calls.some(
    ({ name, args }) => name.includes("/") || /\.(sh|[cm]?js|py)$/.test(args[0]?.value ?? ""),
  );
  return calls.length === 1 && !command.includes("$@") && (code !== 0 || isScript);
}

/** Installs a formatter that `setup` did not, at most once. Returns why it is not there, if it is not. */
function install(
  sandbox: SandboxContext,
  tool: string,
  place: Pick<StepRequest, "root" | "isBase">,
  signal: AbortSignal,
): Promise<string | undefined> {
  const command = sandbox.config.formatInstallers?.[tool];
  const attempt = async (): Promise<string | undefined> => {
    const finished = command ? await runInCopy(sandbox, { step: "setup", command, ...place }, signal) : undefined;
    if (finished?.code === 0) return undefined;
    const why = finished ? `, and installing it ${describeExit(finished)}: ${lastLines(finished.output, 1)}` : ".";
    return `The "format" command needs ${tool}, which is not installed${why}`;
  };
  const known = installs.get(sandbox) ?? new Map<string, Promise<string | undefined>>();
  const installing = known.get(tool) ?? oneInstallAtATime(attempt);
  installs.set(sandbox, known.set(tool, installing));
  return installing;
}

async function changedFiles(root: string, original: Map<string, Buffer>): Promise<FormatResult["files"]> {
  const changed = [...original].map(async ([path, bytes]): Promise<[string, string][]> => {
    // The formatter may be an agent's code, and a link could lead to a file that it may not read.
    const file = await realpath(join(root, path)).catch(ifUnreadable(undefined));
    const isOwn = file === join(await realpath(root), path) && (await lstat(file)).isFile();
    const now = isOwn ? await readFile(file) : bytes;
    // Git may check a file out with other line ends than it stores.
    const stored = bytes.includes("\r\n")
      ? now
      : Buffer.from(now.toString("latin1").replaceAll("\r\n", "\n"), "latin1");
    return now.equals(bytes) || stored.equals(bytes) ? [] : [[path, stored.toString("base64")]];
  });
  return Object.fromEntries((await Promise.all(changed)).flat());
}
