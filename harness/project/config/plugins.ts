import { pathToFileURL } from "node:url";
import { messageOf, UserError } from "../../system/errors.ts";
import { firstLine } from "../../system/text/wording.ts";

/** The function that a project's module exports under `name`. The config has made `path` absolute. */
export async function loadPlugin<T>(path: string, name: "agent" | "sandbox" | "runner"): Promise<T> {
  const module = await import(pathToFileURL(path).href).catch((cause: unknown) => {
    throw new UserError(
      `The ${name} module ${path} cannot be loaded: ${firstLine(messageOf(cause))}\nCorrect the file, or its path in the config.`,
      { cause },
    );
  });
  if (typeof module[name] !== "function") throw new UserError(`${path} must export a function named "${name}".`);
  return module[name];
}
