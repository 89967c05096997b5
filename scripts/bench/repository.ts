import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { $ } from "zx";
import { builtFile, packageRoot } from "../../harness/system/package-paths.ts";
import { shortHash } from "../../harness/system/text/names.ts";

/** A benchmark's size. The first `failing` of the `tests` fail, each differently. The agent sleeps for `seconds`. */
export type Workload = {
  tests: number;
  failing: number;
  concurrency: number;
  seconds?: number;
  /** The tests passed once, and broke one by one, a commit each. Otherwise the history is one commit. */
  hasHistory?: boolean;
  /** Every failing test prints the same wrong word for the same right one, though each has a cause of its own. */
  looksAlike?: boolean;
  /** Further keys of the config. */
  config?: object;
};

/** A generated repository, with its scripted agent and a shell that runs in it. */
export type BenchRepository = {
  path: string;
  agent: string;
  /** For running the same tests with vitest alone. */
  vitestConfig: string;
  run: typeof $;
};

const FILES = 1000;
const BLOCKS_IN_A_DOC = 50;

const PROGRAM = '#!/bin/sh\nread -r word < "${0%/*}/../lib/$1" && echo "$word"\n';

// The agent uses only shell builtins and git, to add little time. The baseline passes it the test as an argument.
const agentScript = (seconds: number): string => `#!/bin/bash
[[ \${1:-$(<"$MAPMEND_TASK")} =~ e2e/([0-9]+/[0-9]+) ]] || exit 0
${seconds > 0 ? `sleep ${seconds}` : ""}
file=lib/\${BASH_REMATCH[1]}
read -r word < $file
[[ $word == not* ]] || exit 0
echo "\${word#not}" > $file
git commit --quiet --all --message "Fix $file"
`;

const itemOf = (index: number): string => `${Math.floor(index / BLOCKS_IN_A_DOC)}/${index}`;
const wordOf = (index: number, { looksAlike }: Workload): string =>
  shortHash(String(looksAlike ? 0 : index)).replace(/\d/g, (digit) => "ghijklmnop"[Number(digit)] ?? "");
export const testFileOf = (index: number): string => `e2e/${itemOf(index)}.mapmend.ts`;

/** A program of 1,000 files, with a tutorial and its tests. */
export async function generateRepository(parent: string, workload: Workload): Promise<BenchRepository> {
  const top = mkdtempSync(join(parent, "case-"));
  const [path = "", agent = "", vitestConfig = ""] = ["repository", "tools/agent", "tools/vitest.config.mjs"].map(
    (name) => join(top, name),
  );
  const files = new Map([
    [agent, agentScript(workload.seconds ?? 0)],
    [vitestConfig, plainVitestConfig()],
    [join(top, ".gitconfig"), "[user]\nname = Bench\nemail = bench@localhost\n[gc]\nauto = 0\n"],
    ["bin/show", PROGRAM],
    [
      "mapmend.config.json",
      JSON.stringify({
        bin: { show: "bin/show" },
        agent: { name: "command", command: [agent] },
        concurrency: workload.concurrency,
        ...workload.config,
      }),
    ],
  ]);
  for (let index = 0; index < FILES; index++)
    files.set(
      `lib/${itemOf(index)}`,
      `${index < workload.failing && !workload.hasHistory ? "not" : ""}${wordOf(index, workload)}\n`,
    );
  for (let index = 0; index < workload.tests; index++) {
    const doc = `docs/${Math.floor(index / BLOCKS_IN_A_DOC)}.md`;
    files.set(
      doc,
      `${files.get(doc) ?? ""}# Item ${index}\n\n\`\`\`console\n$ show ${itemOf(index)}\n${wordOf(index, workload)}\n\`\`\`\n\n`,
    );
    files.set(testFileOf(index), testSource(index, workload));
  }
  for (const [name, text] of files) {
    const file = name.startsWith("/") ? name : join(path, name);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text, { mode: text.startsWith("#!") ? 0o755 : 0o644 });
  }
  const run = $({ cwd: path, quiet: true, env: { PATH: process.env.PATH, HOME: top } }) as typeof $;
  await run`git init --quiet && git add --all && git commit --quiet --message Start`;
  for (let index = 0; workload.hasHistory && index < workload.failing; index++) {
    writeFileSync(join(path, "lib", itemOf(index)), `not${wordOf(index, workload)}\n`);
    await run`git commit --quiet --all --message ${`Change ${index}`}`;
  }
  await run`git repack -adq`;
  return { path, agent, vitestConfig, run };
}

function testSource(index: number, workload: Workload): string {
  return `import { expect, test } from "mapmend/e2e";

test("Item ${index}", async ({ e2e }) => {
  e2e.cite(\`
    $ show ${itemOf(index)}
    ${wordOf(index, workload)}
  \`);

  const result = await e2e.run("show ${itemOf(index)}");
  expect(result).toSucceed();
  expect(result).toMatchOutput("${wordOf(index, workload)}");
});
`;
}

function plainVitestConfig(): string {
  return `const root = process.cwd();
export default {
  root,
  resolve: { alias: { "mapmend/e2e": ${JSON.stringify(builtFile("suite/testkit/index.js"))} } },
  test: {
    cache: false,
    include: ["e2e/**/*.mapmend.ts"],
    server: { deps: { external: [new RegExp(${JSON.stringify(packageRoot)})] } },
    provide: { mapmend: { settings: { root, env: { PATH: root + "/bin:" + process.env.PATH } }, alterations: [] } },
  },
};
`;
}
