import { existsSync, readdirSync, realpathSync } from "node:fs";
import { basename, delimiter, dirname, join, relative } from "node:path";
import { isInside } from "./environment.ts";

/** What must stay readable, inside the `hidden` folders, for the commands on a PATH to work. */
export function toolFolders(path: string, hidden: string[]): string[] {
  const hiddenFolderOf = (file: string): string | undefined => hidden.findLast((top) => isInside(file, top));
  const folders = path.split(delimiter).filter((folder) => hiddenFolderOf(folder) && existsSync(folder));
  // Installers such as pipx leave only a link on the PATH.
  const linked = folders.flatMap((folder) =>
    readdirSync(folder, { withFileTypes: true })
      .filter((entry) => entry.isSymbolicLink() && existsSync(join(folder, entry.name)))
      .map((entry) => dirname(realpathSync(join(folder, entry.name)))),
  );
  const installations = [...folders, ...linked].flatMap((folder) => {
    const top = hiddenFolderOf(folder);
    return top === undefined || folder === top ? [] : installationOf(folder, top);
  });
  return [...new Set(installations)];
}

/** The folders that a tool in `folder` is likely to load from. No more is exposed, as nearby ones may be private. */
function installationOf(folder: string, top: string): string[] {
  const modules = /^.*?\/node_modules(?=\/)/.exec(folder)?.[0];
  const [first = "", second = "", third = ""] = relative(top, folder).split("/");
  if (first === ".local" && second === "share" && third) return [join(top, first, second, third)];
  if (first === ".local") return [folder, join(top, ".local/lib")];
  if (first.startsWith(".") && first !== ".config" && first !== ".cache") return [join(top, first)];
  if (modules) return [modules];
  const parent = dirname(folder);
  return basename(folder) === "bin" && parent !== top && existsSync(join(parent, "lib")) ? [parent] : [folder];
}
