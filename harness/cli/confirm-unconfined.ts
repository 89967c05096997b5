import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { type Overrides, withOverrides } from "../project/config/overrides.ts";
import { readConfig } from "../project/config/read-config.ts";
import type { SandboxConfig } from "../project/config/sandbox-schema.ts";
import { findScope } from "../project/config/scope.ts";
import { answeringEngine } from "../sandboxes/kinds/container.ts";
import { ifUnreadable, messageOf, UserError } from "../system/errors.ts";
import { findCheckout } from "../system/git/checkout.ts";
import { writeAtomically } from "../system/process/atomic-write.ts";
import { type Obstacle, tryBubblewrap } from "../system/process/bubblewrap.ts";
import { shortHash } from "../system/text/names.ts";
import { ask, canAsk } from "./ask.ts";
import { consentFolder } from "./consent-folder.ts";

type Flags = Overrides & { inPlace?: boolean };
type Answer = "unconfined" | "container";

/** Asks, once for each repository, whether to run unconfined or in a container. Throws if the user wants neither. */
export async function confirmUnconfined(flags: Flags): Promise<Answer | undefined> {
  // The command itself reports a missing repository or a broken config, and then runs nothing.
  const { root, sandbox } = (await placeOf(flags).catch(() => undefined)) ?? {};
  const obstacle = sandbox && (await obstacleToAskAbout(sandbox, flags));
  if (!root || !obstacle) return undefined;
  const { reason, remedy } = obstacle;
  const file = join(consentFolder(), shortHash(root, 16));
  const [known] = (await readFile(file, "utf8").catch(ifUnreadable(""))).split("\n");
  const mayMove = !flags.inPlace && !flags.sandbox;
  if (known === "unconfined" || (known === "container" && mayMove)) return known;
  if (!canAsk()) return undefined;

  const [engine] = (mayMove && (await answeringEngine())) || [];
  console.error(`mapmend cannot confine this repository's code, because ${reason}. ${remedy ?? ""}`.trim());
  console.error("Its setup and its examples could read, change and delete all that you can.");
  const typed = await ask(
    engine
      ? `Run it unconfined (y), in a ${engine} container (c), or not at all? [y/c/N] `
      : "Run it unconfined? [y/N] ",
  );
  const answer = /^y(es)?$/i.test(typed) ? "unconfined" : engine && /^c(ontainer)?$/i.test(typed) && "container";
  if (!answer)
    throw new UserError("Nothing was run. To run it in a container, add --sandbox container.", { exitCode: 1 });
  await writeAtomically(file, `${answer}\n${root}\n`).then(
    () => console.error(`To be asked again, delete ${file}`),
    (error: unknown) =>
      console.error(`Your answer could not be saved, so you will be asked again. ${messageOf(error)}`),
  );
  return answer;
}

/** The config comes with the repository, so its `confine: false` is not the user's consent. The flag `--in-place` is. */
async function obstacleToAskAbout(sandbox: SandboxConfig, { inPlace }: Flags): Promise<Obstacle | undefined> {
  const confine = "confine" in sandbox ? sandbox.confine : undefined;
  if (inPlace) return confine ? { reason: '--in-place overrides "sandbox.confine"' } : undefined;
  // With `confine: true` the sandbox stops the command, so nothing runs unconfined.
  if (sandbox.name !== "local" || confine) return undefined;
  return confine === false ? { reason: 'its config sets "sandbox.confine" to false' } : tryBubblewrap();
}

async function placeOf({ sandbox }: Flags): Promise<{ root: string; sandbox: SandboxConfig }> {
  const checkout = await findCheckout(process.cwd());
  const file = await readConfig(checkout.path, await findScope(checkout, process.cwd()));
  return { root: checkout.path, sandbox: withOverrides(file, { sandbox }).sandbox };
}
