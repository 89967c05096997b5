import { readFile, stat } from "node:fs/promises";
import { resolve } from "node:path";
import { type TestId, testKey } from "../../suite/runner/result.ts";
import { ifCode } from "../../system/errors.ts";
import type { Repository } from "../../system/git/git.ts";
import { readBlobs } from "../../system/git/tree.ts";
import { packageVersion } from "../../system/package-paths.ts";
import { shortHash } from "../../system/text/names.ts";
import type { ResolvedAgent } from "../../worker/protocol.ts";

/** Hashes of an agent and its prompt. If either changes, its answers from earlier runs are not reused. */
export type AgentFingerprint = { agent: string; prompt: string };

const LARGEST_SCRIPT = 1024 * 1024;

/** How `stat` fails on a word of a command that is no reachable file, such as a flag or a long inline script. */
const NOT_A_PATH = ["ENOENT", "ENOTDIR", "ENAMETOOLONG", "ELOOP", "EACCES", "EPERM", "EINVAL"];

/** Lines left out of a test file's hash: blank ones, and those that integration adds and removes by itself. */
const IGNORED_LINE = /^\s*(\/\/ Written by `mapmend sync`|$)/;
const KNOWN_FAILURE = /^\s*e2e\.knownFailure\((.*\);?|\r?\n.*\r?\n\s*\);?)\r?$/gm;

export async function agentFingerprint(
  { config, prompt, appendix }: ResolvedAgent,
  root: string,
): Promise<AgentFingerprint> {
  const words = "module" in config ? [config.module] : "command" in config ? (config.command ?? []) : [];
  // A small file in the command is the agent's own script, so its content is hashed. A large one is a third-party CLI,
  // whose upgrade should not discard earlier answers.
  const scripts = words.map(async (word) => {
    const stats = await stat(resolve(root, word)).catch(ifCode(NOT_A_PATH, undefined));
    return stats?.isFile() && stats.size <= LARGEST_SCRIPT ? readFile(resolve(root, word), "latin1") : "";
  });
  const identity = [config, config.name === "builtin" ? packageVersion() : await Promise.all(scripts)];
  return {
    agent: shortHash(JSON.stringify(identity).replaceAll(root, ""), 16),
    prompt: shortHash(`${prompt}\0${appendix}`, 16),
  };
}

/** For each test, a hash of its name and its file at `commit`. The file quotes the block, so that is covered too. */
export async function sourceKeys(repository: Repository, commit: string, tests: TestId[]): Promise<string[]> {
  const files = await readBlobs(repository, commit, [...new Set(tests.map(({ file }) => file))]);
  const hashes = new Map(
    [...files].map(([file, bytes]) => [
      file,
      shortHash(
        bytes
          .toString()
          .replace(KNOWN_FAILURE, "")
          .split("\n")
          .filter((line) => !IGNORED_LINE.test(line))
          .join("\n"),
        16,
      ),
    ]),
  );
  return tests.map((test) => shortHash(`${testKey(test)}\0${hashes.get(test.file)}`, 16));
}
