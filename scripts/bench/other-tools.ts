import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { $, which } from "zx";
import { packageRoot } from "../../harness/system/package-paths.ts";
import type { Round } from "./case.ts";
import { timed } from "./stopwatch.ts";

/** A command, and the output that the docs show for it. */
export type Example = { command: string; output?: string };

const SCRUT_FOLDER = join(packageRoot, "node_modules/.cache/scrut");

/** Installs cram and scrut if they are missing, and returns what times both on the same examples. */
export async function otherTools(
  examples: Example[],
  folder: string,
  env: Record<string, string | undefined>,
): Promise<() => Promise<Pick<Round, "baseline" | "others">>> {
  const install = $({ stdio: ["ignore", "ignore", "inherit"] });
  const asRoot = process.getuid?.() === 0 ? [] : ["sudo"];
  if (!which.sync("cram3", { nothrow: true })) await install`${[...asRoot, "apt-get"]} install -y -qq python3-cram`;
  const scrut = join(SCRUT_FOLDER, "bin/scrut");
  if (!existsSync(scrut)) await install`cargo install --quiet scrut --version 0.4.3 --locked --root ${SCRUT_FOLDER}`;

  // Both feed the examples to a shell on stdin, so a command that reads stdin would swallow the rest.
  const lines = examples.flatMap(({ command, output }) => [
    ...`{ ${command}\n} </dev/null`.split("\n").map((line, index) => `${index === 0 ? "$" : ">"} ${line}`),
    ...(output?.split("\n") ?? []),
  ]);
  const file = join(folder, "examples.t");
  writeFileSync(file, lines.map((line) => `  ${line}\n`).join(""));
  // Real docs have examples that fail, for which cram exits with 1 and scrut with 50.
  const time = (argv: string[], failed: number): ReturnType<typeof timed> =>
    timed(async () => {
      const { exitCode, stderr } = await $({ cwd: folder, env, quiet: true, nothrow: true, input: "" })`${argv}`;
      if (exitCode !== 0 && exitCode !== failed) throw new Error(`${argv[0]} exited with ${exitCode}: ${stderr}`);
    });
  return async () => ({
    baseline: await time(["cram3", file], 1),
    others: { scrut: await time([scrut, "test", file], 50) },
  });
}
