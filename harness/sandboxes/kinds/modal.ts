import type { App, Image, ModalClient, Sandbox } from "modal";
import { mebibytesOf, type SandboxConfigOf } from "../../project/config/sandbox-schema.ts";
import { messageOf, UserError } from "../../system/errors.ts";
import type { Logger } from "../../system/logger.ts";
import type { Backend, Machine } from "../backend.ts";
import { labelFromTags, PROJECT_TAG, type SandboxLabel, tagsOf } from "../label.ts";
import { readDockerfile } from "./image.ts";
import { asChild } from "./modal-process.ts";

type Config = SandboxConfigOf<"modal">;

const DEFAULT_SLOTS = 4;
const DAY = 24 * 3_600_000;
const SNAPSHOT_TIMEOUT = 600_000;

/** Modal's sandboxes. The first runs `setup`, and the others start from a snapshot of it. */
export async function modalBackend(config: Config, logger: Logger): Promise<Backend> {
  const { client, app } = await signIn(config);
  let snapshot: Image | undefined;

  const machine = (label: SandboxLabel, existing?: Sandbox): Machine => {
    let sandbox = existing;
    const requireSandbox = (): Sandbox => {
      if (!sandbox) throw new Error("The Modal sandbox has not been started.");
      return sandbox;
    };
    return {
      label,
      async start(command, { seconds }) {
        const image = snapshot ?? (await imageOf(client, config));
        const parameters = {
          command,
          tags: tagsOf(label),
          timeoutMs: seconds * 1000,
          cpu: config.cpus,
          memoryMiB: config.memory === undefined ? undefined : mebibytesOf(config.memory),
          outboundDomainAllowlist: config.allowedDomains,
        };
        sandbox = await client.sandboxes.create(app, image, parameters).catch(rethrowAsUserError("create a sandbox"));
      },
      exec: async (argv) => asChild(await requireSandbox().exec(argv, { mode: "binary" })),
      async snapshot() {
        snapshot ??= await requireSandbox().snapshotFilesystem({ timeoutMs: SNAPSHOT_TIMEOUT, ttlMs: 2 * DAY });
      },
      destroy: async () => sandbox?.terminate(),
    };
  };

  return {
    name: "modal",
    isIsolated: true,
    slots: config.slots ?? DEFAULT_SLOTS,
    // One path for every sandbox: what `setup` makes may hold absolute paths, which must work in a snapshot too.
    folderOf: () => `${config.folder ?? "/var/tmp"}/mapmend`,
    machine,
    async list(project) {
      const machines: Machine[] = [];
      for await (const sandbox of client.sandboxes.list({ appId: app.appId, tags: { [PROJECT_TAG]: project } })) {
        const label = labelFromTags(await sandbox.getTags());
        if (label) machines.push(machine(label, sandbox));
      }
      return machines;
    },
    async close() {
      if (snapshot)
        await client.images.delete(snapshot.imageId).catch((error: unknown) => {
          logger.warn(
            `Modal's snapshot, which holds the repository, could not be deleted. It expires within two days. ${messageOf(error)}`,
          );
        });
      client.close();
    },
  };
}

async function signIn(config: Config): Promise<{ client: ModalClient; app: App }> {
  const sdk = await import("modal").catch((cause: unknown) => {
    throw new UserError(
      "The modal sandbox needs Modal's SDK, an optional dependency. Install mapmend again without --omit=optional.",
      { cause },
    );
  });
  const connect = async (): Promise<{ client: ModalClient; app: App }> => {
    const client = new sdk.ModalClient();
    return { client, app: await client.apps.fromName(config.app, { createIfMissing: true }) };
  };
  return connect().catch(
    rethrowAsUserError("be reached", "Set MODAL_TOKEN_ID and MODAL_TOKEN_SECRET, or run `modal setup`."),
  );
}

// Modal builds from a registry's image and a list of commands, not from a file.
async function imageOf({ images }: ModalClient, { image, dockerfile }: Config): Promise<Image> {
  if (image) return images.fromRegistry(image);
  const { path, text } = await readDockerfile(dockerfile);
  const lines = text.split(/\r?\n/).filter((line) => !/^\s*(#|$)/.test(line));
  const [first = "", ...commands] = lines.join("\n").replace(/\\\n/g, " ").split("\n");
  const base = /^FROM\s+(\S+)\s*$/i.exec(first)?.[1];
  if (!base || commands.some((command) => /^(FROM|COPY|ADD)\s/i.test(command)))
    throw new UserError(
      `For Modal, ${path} must start with its only FROM, and have no COPY or ADD. Or push the image, and name it as "sandbox.image".`,
    );
  return images.fromRegistry(base).dockerfileCommands(commands);
}

function rethrowAsUserError(action: string, advice = ""): (cause: unknown) => never {
  return (cause) => {
    throw new UserError(`Modal could not ${action}: ${messageOf(cause)}\n${advice}`.trim(), { cause, exitCode: 1 });
  };
}
