import type { Invocation } from "../../runs/context/invocation.ts";
import { hasOwner } from "../../runs/control/ownership.ts";
import type { RunFolder } from "../../runs/store/run-folder.ts";
import { uncollectedAgents } from "../../runs/store/schema.ts";
import type { SandboxLabel } from "../../sandboxes/label.ts";
import { providersOf } from "../../sandboxes/pool/choose-providers.ts";
import type { Provider } from "../../sandboxes/provider.ts";
import { messageOf } from "../../system/errors.ts";
import { isAlive } from "../../system/process/reap.ts";

/** The unused sandboxes that were removed, and the runs whose sandboxes were kept. */
export type StraySandboxes = { leftovers: string[]; kept: { run: string; reason: string }[] };

type Options = { force?: boolean; dryRun?: boolean };

/** Finds, by their labels, the remote sandboxes that no process is using, and removes those that hold no work. */
export async function removeStraySandboxes(
  { file, checkout, logger }: Invocation,
  runs: RunFolder[],
  { force, dryRun }: Options,
): Promise<StraySandboxes> {
  const strays: StraySandboxes = { leftovers: [], kept: [] };
  const runOf = ({ started }: SandboxLabel): RunFolder | undefined =>
    runs.find(({ run }) => Date.parse(run.startedAt) === started);
  const warn = (name: string) => (error: unknown) => logger.warn(`${name} could not be cleaned. ${messageOf(error)}`);

  const sweep = async (provider: Provider): Promise<void> => {
    for (const { name, label, destroy } of await provider.find()) {
      const folder = runOf(label);
      if (isAlive(label.owner) || (folder && (await hasOwner(folder)))) continue;
      if (folder && !force && uncollectedAgents(folder.run).size > 0) {
        const reason = `its sandbox ${name} may hold agents' work. \`mapmend map --resume\` collects it, and --force removes it.`;
        strays.kept.push({ run: folder.run.id, reason });
        continue;
      }
      if (!dryRun) await destroy();
      strays.leftovers.push(name.includes(label.id) ? name : `${name} ${label.id}`);
    }
  };
  const remotes = [file.sandbox, ...file.sandboxes].filter(({ name }) => name !== "local" && name !== "module");
  const sweeps = remotes.map(async (sandbox) => {
    const providers = (await providersOf({ sandbox }, checkout.path, logger).catch(warn(sandbox.name))) ?? [];
    await Promise.all(providers.map((provider) => sweep(provider).catch(warn(provider.name)).finally(provider.close)));
  });
  await Promise.all(sweeps);
  return strays;
}
