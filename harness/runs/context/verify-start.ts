import { CONFIG_FILE } from "../../project/config/schema.ts";
import type { ProofContext } from "../../proof/proof-context.ts";
import type { CheckRun } from "../../proof/verify.ts";
import { describeNewFailures } from "../../proof/verify.ts";
import { UserError } from "../../system/errors.ts";
import { commitTree } from "../../system/git/tree.ts";

const TOOLS: { config: RegExp; output: RegExp; advice(dir: string): string }[] = [
  {
    config: /^tsconfig\.json$/,
    output: /\bTS\d{4}\b|\btsc\b/,
    advice: (dir) => `"exclude": ["${dir}"] in tsconfig.json`,
  },
  {
    config: /^(eslint\.config|\.eslintrc)/,
    output: /eslint/i,
    advice: (dir) => `{ ignores: ["${dir}/"] } in the ESLint config`,
  },
  { config: /^biome\.jsonc?$/, output: /biome/i, advice: (dir) => `"!${dir}" under files.includes in biome.json` },
  { config: /^(\.prettier|prettier\.config)/, output: /prettier/i, advice: (dir) => `${dir}/ in .prettierignore` },
];

/**
 * Runs `verify` on the generated tests in `start` and, if it fails there, on `base`. Returns the checks that fail at
 * the base, which are excused. Throws, and ends the message with `next`, if the generated tests alone break one.
 */
export async function verifyStart(
  proofContext: ProofContext,
  base: string,
  start: string,
  next: string,
): Promise<CheckRun[]> {
  const failingAt = async (commit: string, attempt = 1): Promise<CheckRun[]> =>
    (await proofContext.checksAt(commit, { attempt, isTrusted: true })).filter(({ ending }) => ending);
  if (!proofContext.config.verify || (await failingAt(start)).length === 0) return [];
  const excused = await failingAt(base);
  const failure =
    describeNewFailures(excused, await failingAt(start)) && describeNewFailures(excused, await failingAt(start, 2));
  if (!failure) return excused;

  const { dir } = proofContext.config.tests;
  const { paths } = await commitTree(proofContext.repository, base);
  const named = TOOLS.filter(({ output }) => output.test(failure));
  const tools = named.length > 0 ? named : TOOLS.filter((tool) => paths.some((path) => tool.config.test(path)));
  const how = tools.length > 0 ? `: add ${tools.map(({ advice }) => advice(dir)).join(", and ")}` : "";
  const orFormat = proofContext.config.format
    ? ""
    : ` If that check is about code formatting, set "format" in ${CONFIG_FILE} instead.`;
  throw new UserError(
    `With the generated tests alone, ${failure}\nExclude ${dir}/**/*.mapmend.ts from that check${how}.${orFormat} ${next}`,
    { exitCode: 1 },
  );
}
