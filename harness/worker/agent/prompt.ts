import { posix } from "node:path";
import Mustache from "mustache";
import { mapperTaskSchema } from "../../agents/contract.ts";
import type { Block } from "../../project/tutorial/block.ts";
import { withoutHeader } from "../../suite/write/sync.ts";
import type { Repository } from "../../system/git/git.ts";
import { commitTree, readBlobs } from "../../system/git/tree.ts";
import { memoize } from "../../system/memoize.ts";
import { decodeText } from "../../system/text/encoding.ts";
import { cutMiddle } from "../../system/text/wording.ts";
import type { SandboxContext } from "../builds/sandbox-context.ts";
import type { AgentRequest } from "../protocol.ts";
import type { AgentWorkspace } from "./agent-control.ts";

const GUIDES =
  /^(\.github\/|docs\/)?(AGENTS|CLAUDE|CONTRIBUTING|HACKING|DEVELOP(ING|ERS|MENT))(\.(md|mkd|rst|txt|adoc))?$/i;
const FENCE = /^\s*(```|~~~|----$)/;
const [LINES_BEFORE, LINES_AFTER] = [25, 15];

const knownGuides = memoize<Promise<string[]>>(1);

/** An agent's prompt: its role's template filled in, and then what the project and the maintainer add. */
export async function promptFor(
  { sandbox, agentFolder }: AgentWorkspace,
  request: AgentRequest,
  messages: string[],
): Promise<string> {
  const { task, resolvedAgent, from, start } = request;
  const { bin, tests, setup, build, format, verify, proof } = sandbox.config;
  const view = {
    ...task,
    ...(await describeTest(sandbox.mirror, start, task)),
    claimFile: agentFolder.env.MAPMEND_RESULT,
    programs: Object.keys(bin).join(", "),
    usesKit: tests.runner === "vitest",
    project: {
      ...{ setup, build, format, verify },
      guides: await knownGuides(sandbox.folder, () => guidesIn(sandbox)),
      minutes: Math.ceil(resolvedAgent.limits.timeout / 60_000),
      turns: resolvedAgent.limits.maxTurns,
      lines: request.proof?.maxLines ?? proof.maxDiffLines,
    },
  };
  return [
    Mustache.render(resolvedAgent.prompt, view, {}, { escape: String }).trimEnd(),
    resolvedAgent.appendix && `# This project's own rules\n\n${resolvedAgent.appendix}`,
    from && "# Work so far\n\nAn agent has begun this task. `git log` shows its commits. Go on from there.",
    messages.length > 0 && `# From the maintainer\n\n${messages.join("\n\n")}`,
  ]
    .filter(Boolean)
    .join("\n\n");
}

/** The files that tell a contributor how to work on the project. */
async function guidesIn({ mirror, base, config: { scope = "" } }: SandboxContext): Promise<string[]> {
  const { paths } = await commitTree(mirror, base);
  return paths.filter((path) => GUIDES.test(path) || GUIDES.test(posix.relative(scope, path)));
}

/** For a task with a test: its state as a flag, such as `is.todo`, its source, and the prose around its block. */
async function describeTest(repository: Repository, commit: string, task: AgentRequest["task"]): Promise<object> {
  const { test, block, before, derived = "example" } = mapperTaskSchema.safeParse(task).data ?? {};
  if (!test || !before) return {};
  const files = await readBlobs(repository, commit, [test.file, ...(block ? [block.doc] : [])]);
  const doc = block && files.get(block.doc);
  return {
    is: { [before]: true, [derived]: true },
    source: cutMiddle(withoutHeader(files.get(test.file)?.toString() ?? ""), 8000).trimEnd(),
    prose: doc && proseAround(decodeText(doc, block.doc), block),
  };
}

/** The block with the prose on either side, as far as the next code block. */
function proseAround(text: string, { line, endLine, heading }: Block): string {
  const lines = text.split(/\r?\n/);
  const first = FENCE.test(lines[line - 2] ?? "") ? line - 2 : line - 1;
  const end = FENCE.test(lines[endLine] ?? "") ? endLine + 1 : endLine;
  const above = lines.slice(Math.max(0, first - LINES_BEFORE), first);
  const below = lines.slice(end, end + LINES_AFTER);
  const next = below.findIndex((one) => FENCE.test(one));
  const before = above.slice(above.findLastIndex((one) => FENCE.test(one)) + 1).join("\n");
  const title = heading && !before.includes(heading) ? [`(Under the heading "${heading}")`] : [];
  const kept = [...title, before, ...lines.slice(first, end), ...below.slice(0, next < 0 ? undefined : next)];
  return cutMiddle(kept.join("\n").trim(), 12_000);
}
