import { readFile } from "node:fs/promises";
import { join } from "node:path";
import pLimit from "p-limit";
import type { Mark } from "../../proof/findings.ts";
import { specialCaseIn } from "../../proof/findings.ts";
import type { Printed } from "../../proof/output-change.ts";
import { mainCommitOf } from "../../proof/split-commits.ts";
import { ifMissing } from "../../system/errors.ts";
import { withoutControls } from "../../system/text/controls.ts";
import { differingLines } from "../../system/text/differing-lines.ts";
import { shortHash } from "../../system/text/names.ts";
import { firstLine, shorten } from "../../system/text/wording.ts";
import type { Run, Task } from "../store/schema.ts";
import { docsFixKey, isFix } from "../store/schema.ts";
import { printedText } from "./printed-text.ts";
import { reasonFromEvidence } from "./summary.ts";

/** A proven fix that the report lets a person keep or drop. Several tasks may have made the same one. */
export type Fix = {
  title: string;
  tasks: string[];
  /** A repair of `tests` changes nothing that a user of the program would notice. */
  of: "program" | "docs" | "tests";
  why: string;
  marks: Mark["kind"][];
  /** Its example's command, with the first line of output that the fix changes. Or the command's correction. */
  effect?: { command?: string; before: string; after: string };
};

/** A run's fixes, most important first, in the branch's order if there is one. `path` is the run's folder. */
export async function readFixes(run: Run, path: string): Promise<Fix[]> {
  const changes = await pLimit(16).map(
    run.tasks.filter(isFix),
    async (task) => [task, await changeKeyOf(task, path)] as const,
  );
  return fixesOf(run, new Map(changes));
}

/** Tasks that made the same change to the program have the same key. */
async function changeKeyOf(task: Task, path: string): Promise<string> {
  const { id, commits } = task;
  const own = commits.filter(({ kind }) => kind === "implementation");
  const diffs = await Promise.all(
    own.map(({ sha }) => readFile(join(path, "tasks", id, `${sha}.diff`), "utf8").catch(ifMissing(sha))),
  );
  return own.length === 0 ? docsFixKey(task) : shortHash(diffs.join(""), 16);
}

function fixesOf({ tasks, integration }: Run, changeKeys: Map<Task, string>): Fix[] {
  const onBranch = (integration?.commits ?? []).filter(({ rank }) => rank !== null);
  const leftOut = new Set(integration?.leftOut.map(({ task }) => task));
  const dropped = new Set([...(integration?.dropped ?? []), ...tasks.filter(specialCaseIn).map(({ id }) => id)]);
  const tasksOnBranch = new Set(onBranch.flatMap((commit) => commit.tasks));
  const byId = new Map(tasks.map((task) => [task.id, task]));
  const groups = new Map<string, Task[]>();
  for (const task of tasks) {
    if (!isFix(task) || tasksOnBranch.has(task.id) || (leftOut.has(task.id) && !dropped.has(task.id))) continue;
    const key = changeKeys.get(task) ?? task.id;
    groups.set(key, [...(groups.get(key) ?? []), task]);
  }

  const importanceOf = (group: Task[]): number => Math.max(0, ...group.map(({ claim }) => claim?.importance ?? 0));
  const isProgram = ([task]: Task[]): number => Number(!!task?.commits.some(({ kind }) => kind === "implementation"));
  const isDropped = (group: Task[]): number => Number(group.every(({ id }) => dropped.has(id)));
  const others = [...groups.values()].sort(
    (a, b) =>
      isDropped(a) - isDropped(b) ||
      isProgram(b) - isProgram(a) ||
      Number(!!a[0]?.isTestsOnly) - Number(!!b[0]?.isTestsOnly) ||
      b.length - a.length ||
      importanceOf(b) - importanceOf(a),
  );
  return [
    ...onBranch.map(
      ({ subject, tasks: ids, reason = "", marks }): Fix => ({
        title: subject,
        tasks: ids,
        of: "program",
        why: reason,
        marks: kindsOf(marks),
        effect: effectOf(ids.map((id) => byId.get(id)?.example).find(Boolean)),
      }),
    ),
    ...others.map((group): Fix => {
      const [task] = group as [Task];
      const subject = mainCommitOf(task.commits)?.subject;
      const importance = importanceOf(group);
      return {
        title: subject ?? `Fix "${task.test.name}"`,
        tasks: group.map(({ id }) => id),
        of: isProgram(group) ? "program" : task.isTestsOnly ? "tests" : "docs",
        why: reasonFromEvidence(group.length, importance),
        marks: kindsOf(group.flatMap(({ marks }) => marks)),
        effect: effectOf(group.find(({ example }) => example)?.example),
      };
    }),
  ];
}

function effectOf(example: Task["example"]): Fix["effect"] {
  if (!example) return undefined;
  const text = (printed: Printed): string =>
    printedText(printed)
      .split("\n")
      .filter((line) => line.trim())
      .join("\n");
  const short = (line = ""): string => shorten(firstLine(withoutControls(line).trim()), 60) || "nothing";
  const { command, formerCommand = command } = example;
  if (formerCommand !== command) return { before: short(formerCommand), after: short(command) };
  const [[before], [after]] = differingLines(text(example.before), text(example.after));
  return before || after ? { command: short(command), before: short(before), after: short(after) } : undefined;
}

export function kindsOf(marks: Mark[]): Mark["kind"][] {
  return [...new Set(marks.map(({ kind }) => kind))];
}
