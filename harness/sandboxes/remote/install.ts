import { readFile } from "node:fs/promises";
import * as z from "zod";
import { UserError } from "../../system/errors.ts";
import { builtFile } from "../../system/package-paths.ts";
import type { Child } from "../../system/process/child.ts";
import { parseJson } from "../../system/text/json.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { lastLines } from "../../system/text/wording.ts";
import type { Machine } from "../backend.ts";
import { LONG_TIMEOUT, outputOf } from "../client.ts";
import { archive, entriesUnder } from "./archive.ts";
import { platformSchema } from "./binaries.ts";
import { enterScript } from "./main-command.ts";
import { bundleArchive, bundleId } from "./worker-bundle.ts";

const machineFactsSchema = z.object({
  folder: z.string(),
  bundle: z.string(),
  hasBundle: z.boolean(),
  hasRepository: z.boolean(),
  nodeVersion: z.string(),
  gitVersion: z.string(),
  platform: platformSchema,
});

/** The bootstrap script's exit code where no worker listens. */
export const NO_WORKER = 3;

const REQUIREMENTS =
  'A sandbox needs bash, git 2.38 and Node 20.19, or later ones. If they are not on its PATH, set "sandbox.init" to a command that puts them there.';

/** A sandbox's folder on its machine. `init` is the config's `sandbox.init`, shell code that runs before Node. */
export type RemoteFolder = { name: string; machine: Machine; folder: string; init?: string };

/** Runs the bootstrap script. The command exits with NO_WORKER if the sandbox's folder has been removed. */
export function callBootstrap({ machine, folder, init }: RemoteFolder, ...args: string[]): Promise<Child> {
  const bootstrap = shellQuote(`${folder}/bootstrap.mjs`);
  const script = `[ -e ${bootstrap} ] || exit ${NO_WORKER}; ${initScript(init)}exec node ${bootstrap} "$@"`;
  return machine.exec(["bash", "-c", script, "bash", ...args]);
}

/** Sends the worker bundle and the repository to the machine, unless it has them already. */
export async function install(
  remoteFolder: RemoteFolder,
  exported: () => Promise<string>,
  signal: AbortSignal,
): Promise<{ folder: string; bundle: string; repository: string }> {
  const { folder, bundle, hasBundle, hasRepository, platform } = await inspectMachine(remoteFolder, signal);
  const repository = `${folder}/origin.git`;
  const send = async (what: string, target: string, input: Buffer | ReturnType<typeof archive>): Promise<unknown> =>
    outputOf(`Sending ${what} to ${remoteFolder.name}`, callBootstrap(remoteFolder, "unpack", target), {
      input,
      signal,
      timeout: LONG_TIMEOUT,
    });
  await Promise.all([
    hasBundle || bundleArchive(platform).then((bytes) => send("mapmend", bundle, bytes)),
    // Level 0, because git's packs are compressed already.
    hasRepository || exported().then((path) => send("the repository", repository, archive(entriesUnder(path, ""), 0))),
  ]);
  return { folder, bundle, repository };
}

async function inspectMachine(
  { name, machine, folder, init }: RemoteFolder,
  signal: AbortSignal,
): Promise<z.infer<typeof machineFactsSchema>> {
  const script = `${enterScript(folder)}; cat > bootstrap.mjs; ${initScript(init)}exec node ${shellQuote(`${folder}/bootstrap.mjs`)} describe ${bundleId()}`;
  const input = await readFile(builtFile("sandboxes/remote/bootstrap.js"));
  const output = await outputOf(`Checking the tools on ${name}`, machine.exec(["bash", "-c", script]), {
    input,
    signal,
    advice: REQUIREMENTS,
  });
  const facts = machineFactsSchema.parse(parseJson(lastLines(output, 1)));
  const lacking = [
    ...(isAtLeast(facts.nodeVersion, 20, 19) ? [] : [`Node ${facts.nodeVersion}`]),
    ...(isAtLeast(facts.gitVersion, 2, 38) ? [] : [facts.gitVersion || "no git"]),
  ];
  if (lacking.length > 0) throw new UserError(`${name} has ${lacking.join(" and ")}. ${REQUIREMENTS}`, { exitCode: 1 });
  return facts;
}

// `init` gets no stdin and prints to stderr, because stdin and stdout carry the bootstrap script's data.
function initScript(init: string | undefined): string {
  return init ? `eval ${shellQuote(init)} </dev/null >&2; ` : "";
}

function isAtLeast(version: string, major: number, minor: number): boolean {
  const [first = 0, second = 0] = version.match(/\d+/g)?.map(Number) ?? [];
  return first > major || (first === major && second >= minor);
}
