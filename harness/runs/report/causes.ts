import { CONFIG_FILE } from "../../project/config/schema.ts";
import { groupBy } from "../../system/group-by.ts";
import { count } from "../../system/text/wording.ts";
import type { Task } from "../store/schema.ts";

/** Tests that wait for one thing. `cause` completes "3 examples need", and `advice` is the one thing to do about it. */
export type TodoGroup = {
  cause: string;
  advice: string;
  tasks: Task[];
  /** It is files or state, which a fixture could hold. */
  isSuppliable: boolean;
};

type NeedKind = { pattern: RegExp; several: string; advice: string };

const ARRANGE = "To have an agent set up what is missing, run `mapmend sync --agent`.";

const KINDS: NeedKind[] = [
  {
    pattern: /^the (author's|data that|setting that|program in) /,
    several: "something that only the docs' author had",
    advice: "The output differs, and the docs do not give all that it depends on. `--explain` shows each difference.",
  },
  {
    pattern: /^(a (hint|word on) whether|`\.{3}` in place) /,
    several: "clearer marking in the docs",
    advice: "mapmend cannot tell how to read the output. `--explain` shows the difference, and how to settle it.",
  },
  {
    pattern: /^the (command|package) /,
    several: "tools that are not installed",
    advice: `Install it, or add it to "setup" in ${CONFIG_FILE}.`,
  },
  {
    pattern: /^\$\w+$/,
    several: "variables that are not set",
    advice: `Set it in the example, or pass it in with "env" in ${CONFIG_FILE}.`,
  },
  {
    pattern: /^a value in place of |^[A-Z][A-Z_]*$/,
    several: "values in place of placeholders",
    advice: "Give a real value, or mark the block `mapmend: skip`.",
  },
  {
    pattern: /^(the whole of )?\S+$/,
    several: "files that the docs do not supply",
    advice: "Show the file in the docs, or commit it beside them.",
  },
];
const MOST_NAMED = 4;

/** Groups the `todo` tests by their first need, largest group first. Needs that stand alone are grouped by their kind. */
export function groupTodos(tasks: Task[]): TodoGroup[] {
  const needOf = ({ evidence }: Task): string => evidence.before.needs?.[0] ?? "input";
  const kindOf = (task: Task): NeedKind | undefined => KINDS.find(({ pattern }) => pattern.test(needOf(task)));
  const todos = tasks.filter(({ before }) => before === "todo");
  const amounts = new Map(groupBy(todos, needOf).map((group) => [needOf(group[0] as Task), group.length]));
  const isRare = (task: Task): boolean => (amounts.get(needOf(task)) ?? 0) < 3;
  const groups = groupBy(todos, (task) => (isRare(task) ? kindOf(task) : undefined) ?? needOf(task));
  return groups
    .map((members) => {
      const kind = kindOf(members[0] as Task);
      const needs = [...new Set(members.map(needOf))];
      const names = needs.map((need) => need.replace(/^(the (command|package)|a value in place of) /, ""));
      const listed = `${names.slice(0, MOST_NAMED).join(", ")}${names.length > MOST_NAMED ? ", …" : ""}`;
      return {
        cause: needs.length > 1 ? `${kind?.several} (${listed})` : needs.join(),
        advice: kind?.advice ?? ARRANGE,
        isSuppliable: !kind || kind === KINDS.at(-1),
        tasks: members,
      };
    })
    .sort((a, b) => b.tasks.length - a.tasks.length);
}

/** Groups the failing tests that seem to have one cause: their commands stop with one error, or their output changed in one way. */
export function groupFailures(tasks: Task[]): Task[][] {
  return groupBy(tasks, ({ id, slip, evidence: { before } }) => {
    // Each slip that is listed has a cause of its own.
    const error = (!slip && before.error) || "";
    const isRefusal = !!before.verdict?.rule.startsWith("refused-");
    const cause = error.startsWith("Expected `") ? complaintIn(error, isRefusal) : changeIn(error);
    return cause.replace(/mapmend-test-\w+/g, "") || id;
  });
}

/** What the last command printed, without the operands that it quotes. In a refusal, those words are the cause. */
function complaintIn(error: string, isRefusal: boolean): string {
  const [command = "", ...printed] = error.split(/^\$ /m).slice(1).at(-1)?.split("\n") ?? [];
  const errors = printed.filter((line) => line.startsWith("! "));
  const text = (errors.length > 0 ? errors : printed.filter((line) => line.startsWith("  "))).join("\n");
  const operands = new Set(
    isRefusal
      ? []
      : command
          .split(/[\s"']+/)
          .slice(1)
          .filter((word) => !word.startsWith("-")),
  );
  return text.replace(/[\w./-]*[\w/]/g, (word) => (operands.has(word) ? "*" : word));
}

/** The words that a difference takes away, and those that it adds. */
function changeIn(error: string): string {
  const difference = error.split("\n- expected\n+ printed\n")[1]?.split("\n\nTranscript:\n")[0];
  if (!difference) return "";
  const [old = [], now = []] = [/(?<=^- ).*/gm, /(?<=^\+ ).*/gm].map((lines) =>
    (difference.match(lines) ?? []).flatMap((line) => line.split(/\s+/)),
  );
  const only = (these: string[], those: string[]): string =>
    [...new Set(these)]
      .filter((word) => !those.includes(word))
      .sort()
      .join(" ");
  return [only(old, now), only(now, old)].join("\n").replace(/^\n$/, "");
}

/** How much of the docs a test run checked, so that "no failure" is not taken for "all is well". */
export function describeChecked(tasks: Task[], notRun: number): string {
  const blocksOf = (some: Task[]): number =>
    new Set(
      some.flatMap(({ id, block, otherBlocks = [] }) =>
        block ? [block, ...otherBlocks].map(({ doc, line }) => `${doc}:${line}`) : id,
      ),
    ).size;
  if (tasks.length + notRun === 0) return "";
  const checked = tasks.filter(({ before }) => before !== "todo");
  const waiting = blocksOf(tasks) - blocksOf(checked);
  const leftOut = checked.flatMap(({ evidence }) => evidence.before.leftOut ?? []).length;
  const gaps = [
    waiting > 0 && `${waiting} ${waiting === 1 ? "waits" : "wait"} for input`,
    notRun > 0 && `${notRun} ${notRun === 1 ? "is" : "are"} never run (\`mapmend blocks\` says why)`,
    leftOut > 0 && `${count(leftOut, "command was", "commands were")} left out of the examples that were checked`,
  ].filter(Boolean);
  return `Checked ${blocksOf(checked)} of ${count(blocksOf(tasks) + notRun, "example")}${gaps.length > 0 ? `: ${gaps.join("; ")}` : ""}.`;
}
