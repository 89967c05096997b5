import { mkdir, readFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { UserError } from "../../system/errors.ts";
import { packageRoot } from "../../system/package-paths.ts";
import { runTool } from "../../system/process/run-tool.ts";

/** Where a workflow gets mapmend. One that comes from `git` has to be built first. */
export type PackageAddress = { address: string; kind: "git" | "url" | "file" };

/** Agents may not change this folder. The name does not end in `.tgz`, which most Node projects have git ignore. */
const PACKED = ".github/actions/mapmend.tar.gz";

/** Reads the value of `--from`. It takes no package name, because `mapmend` on npm is not this project's. */
export function parseAddress(address: string): PackageAddress {
  if (/^(git\+)?https?:\/\/[^/]*@/.test(address))
    throw new UserError("The address of --from holds a login, which the workflow would publish. Give one without it.");
  if (!/[\s,"'\\]|\$\{\{/.test(address)) {
    if (/^(git\+[a-z]+:\/\/|github:)[^#]+#.+/.test(address)) return { address, kind: "git" };
    if (/^https?:\/\/[^#]+\.(tgz|tar\.gz)(\?.*)?$/.test(address)) return { address, kind: "url" };
    if (/^\.\/.+\.(tgz|tar\.gz)$/.test(address)) return { address, kind: "file" };
  }
  throw new UserError(
    `--from takes git+URL#COMMIT, a tarball's URL, or a tarball's ./path from the repository's root, but got "${address}".`,
  );
}

/** Packs the running mapmend, already built, into the repository at `root`, where a fork's pull request can read it. */
export async function packInto(root: string): Promise<PackageAddress> {
  const { files } = JSON.parse(await readFile(join(packageRoot, "package.json"), "utf8")) as { files: string[] };
  const paths = ["package.json", "LICENSE", ...files].map((name) => join(basename(packageRoot), name));
  await mkdir(dirname(join(root, PACKED)), { recursive: true });
  // `npm pack` would run `prepare`, whose script an installed mapmend lacks. The variable keeps macOS's metadata out.
  const { error, stderr } = await runTool("tar", ["--numeric-owner", "-czf", join(root, PACKED), "--", ...paths], {
    cwd: dirname(packageRoot),
    env: { ...process.env, COPYFILE_DISABLE: "1" },
  });
  if (error)
    throw new UserError(
      `tar could not pack mapmend into ${PACKED}: ${stderr.trim() || error.message}\nInstead, use --from to say where the workflow should install mapmend from.`,
      { cause: error, exitCode: 1 },
    );
  return { address: `./${PACKED}`, kind: "file" };
}
