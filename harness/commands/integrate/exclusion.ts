import { UserError } from "../../system/errors.ts";
import { commitTree } from "../../system/git/tree.ts";
import type { IntegrationContext } from "./context.ts";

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

/** The error for a `verify` that the generated tests alone break. It says how to exclude them from the check. */
export async function explainVerifyFailure(
  failure: string,
  { scratch, onto, config }: IntegrationContext,
): Promise<UserError> {
  const { dir } = config.tests;
  const { paths } = await commitTree(scratch, onto);
  const named = TOOLS.filter(({ output }) => output.test(failure));
  const tools = named.length > 0 ? named : TOOLS.filter((tool) => paths.some((path) => tool.config.test(path)));
  const how = tools.length > 0 ? `: add ${tools.map(({ advice }) => advice(dir)).join(", and ")}` : "";
  return new UserError(
    `The generated tests alone break ${failure}\nExclude ${dir}/**/*.mapmend.ts from that check${how}. ` +
      "Commit that, and run `mapmend integrate --onto HEAD`. The run is kept.",
    { exitCode: 1 },
  );
}
