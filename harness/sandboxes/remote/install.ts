import { readFile } from "node:fs/promises";
import { z } from "zod";
import { UserError } from "../../system/errors.ts";
import { builtFile } from "../../system/package-paths.ts";
import type { Child } from "../../system/process/child.ts";
import { parseJson } from "../../system/process/rpc.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { lastLines } from "../../system/text/wording.ts";
import type { Machine } from "../backend.ts";
import { answerOf, LONG_TIMEOUT } from "../client.ts";
import { archive, entriesUnder } from "./archive.ts";
import { platformSchema } from "./binaries.ts";
import { enterScript } from "./main-command.ts";
import { kitArchive, kitId } from "./worker-bundle.ts";

const factsSchema = z.object({
  folder: z.string(),
  kit: z.string(),
  hasKit: z.boolean(),
  hasRepository: z.boolean(),
  nodeVersion: z.string(),
  gitVersion: z.string(),
  platform: platformSchema,
});

/** The porter's exit code where no worker listens. */
export const NO_WORKER = 3;

const NEEDS =
  'A sandbox needs bash, git 2.38 and Node 20.19, or later ones. Where they are not on its PATH, set "sandbox.init".';

/** A folder on a machine. `init` is the config's. */
export type Post = { name: string; machine: Machine; folder: string; init?: string };

/** Runs the porter. It exits with NO_WORKER where the folder has been swept away. */
export function callPorter({ machine, folder, init }: Post, ...args: string[]): Promise<Child> {
  const porter = shellQuote(`${folder}/porter.mjs`);
  const script = `[ -e ${porter} ] || exit ${NO_WORKER}; ${prelude(init)}exec node ${porter} "$@"`;
  return machine.exec(["bash", "-c", script, "bash", ...args]);
}

/** Brings mapmend and the repository there, unless they are there already. */
export async function install(
  post: Post,
  exported: () => Promise<string>,
  signal: AbortSignal,
): Promise<{ folder: string; kit: string; repository: string }> {
  const { folder, kit, hasKit, hasRepository, platform } = await survey(post, signal);
  const repository = `${folder}/origin.git`;
  const send = async (what: string, target: string, input: Buffer | ReturnType<typeof archive>): Promise<unknown> =>
    answerOf(`Sending ${what} to ${post.name}`, callPorter(post, "unpack", target), {
      input,
      signal,
      timeout: LONG_TIMEOUT,
    });
  await Promise.all([
    hasKit || kitArchive(platform).then((bytes) => send("mapmend", kit, bytes)),
    // A pack is compressed already.
    hasRepository || exported().then((path) => send("the repository", repository, archive(entriesUnder(path, ""), 0))),
  ]);
  return { folder, kit, repository };
}

async function survey(
  { name, machine, folder, init }: Post,
  signal: AbortSignal,
): Promise<z.infer<typeof factsSchema>> {
  const script = `${enterScript(folder)}; cat > porter.mjs; ${prelude(init)}exec node ${shellQuote(`${folder}/porter.mjs`)} describe ${kitId()}`;
  const input = await readFile(builtFile("sandboxes/remote/bootstrap.js"));
  const answer = await answerOf(`A look at ${name}`, machine.exec(["bash", "-c", script]), {
    input,
    signal,
    advice: NEEDS,
  });
  const facts = factsSchema.parse(parseJson(lastLines(answer, 1)));
  const lacking = [
    ...(isAtLeast(facts.nodeVersion, 20, 19) ? [] : [`Node ${facts.nodeVersion}`]),
    ...(isAtLeast(facts.gitVersion, 2, 38) ? [] : [facts.gitVersion || "no git"]),
  ];
  if (lacking.length > 0) throw new UserError(`${name} has ${lacking.join(" and ")}. ${NEEDS}`, { exitCode: 1 });
  return facts;
}

// It must not eat what is meant for the porter.
function prelude(init: string | undefined): string {
  return init ? `eval ${shellQuote(init)} </dev/null >&2; ` : "";
}

function isAtLeast(version: string, major: number, minor: number): boolean {
  const [first = 0, second = 0] = version.match(/\d+/g)?.map(Number) ?? [];
  return first > major || (first === major && second >= minor);
}
