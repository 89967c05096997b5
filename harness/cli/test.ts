import { examplesNeverRun, isFailure, runTests } from "../commands/test/run-tests.ts";
import { type WatchListener, watchTests } from "../commands/test/watch.ts";
import { CONFIG_FILE } from "../project/config/schema.ts";
import type { Project } from "../project/project.ts";
import { FIXTURE_FOLDER } from "../project/tests/test-file.ts";
import { projectOnDisk } from "../runs/context/invocation.ts";
import { annotationsOf } from "../runs/report/annotations.ts";
import { describeChecked, groupFailures, groupTodos } from "../runs/report/causes.ts";
import { describeHistory } from "../runs/report/history.ts";
import { addJobSummary } from "../runs/report/job-summary.ts";
import { describeMentions, describeStandIns, isPlaceOfWord } from "../runs/report/mentions.ts";
import { summaryLine, taskLocation } from "../runs/report/summary.ts";
import { describePasses, describeSlip, explainVerdict } from "../runs/report/verdicts.ts";
import type { RunFolder } from "../runs/store/run-folder.ts";
import type { Run, Task } from "../runs/store/schema.ts";
import { isOfExample } from "../runs/store/tasks.ts";
import { groupBy } from "../system/group-by.ts";
import { disableJit } from "../system/process/disable-jit.ts";
import { withoutControls } from "../system/text/controls.ts";
import { indent } from "../system/text/indent.ts";
import { count, firstLine } from "../system/text/wording.ts";
import { warningsOn } from "./blocks.ts";
import { confirmUpdates } from "./confirm-update.ts";
import { inRepository, printDiscovered } from "./context.ts";
import type { JsonFlag } from "./output.ts";
import { displayPath, type Output } from "./output.ts";
import { taskLine } from "./progress.ts";

type Flags = JsonFlag & {
  inPlace?: boolean;
  sandbox?: string;
  strict?: boolean;
  explain?: boolean;
  blame?: boolean;
  update?: boolean;
  watch?: boolean;
  unhappy?: boolean;
};

const SEVERAL = 3;
const MOST_PLACES = 8;
const MOST_PRINTED = 16;

export function run(filter: string | undefined, flags: Flags): Promise<void> {
  // A watcher parses the docs again at each save.
  if (!flags.watch) disableJit();
  return inRepository(flags, async (invocation, output) => {
    const project = await projectOnDisk(invocation, "commands");
    printDiscovered(project, output);
    for (const warning of warningsOn(project.blocks)) output.warn(withoutControls(warning));
    if (flags.watch) return watchTests(invocation, { filter, inPlace: flags.inPlace }, printWatching(output, flags));
    const update = flags.update ? confirmUpdates(output, invocation.signal, filter) : undefined;
    await runTests(invocation, project, { ...flags, filter, update }, (folder) =>
      printRun(folder, project, { ...flags, filter }, output),
    );
  });
}

/** Prints the results, and sets the exit code by them. */
async function printRun(
  { run, reportFile }: RunFolder,
  project: Project,
  flags: Flags & { filter?: string },
  output: Output,
): Promise<void> {
  output.status("");
  printResults(run, output, flags);
  if (run.tasks.some(({ mentions }) => mentions))
    output.info(
      `\nIf the docs are right as they are, take the name that follows "stale mentions of" above, and add it to "dismissed" in ${CONFIG_FILE}.`,
    );
  if (run.tasks.some(({ slip }) => slip))
    output.info(
      `\n\`mapmend sync --unhappy\` writes a test for each slip (a mistake that a user could make). If the program handles one as it should, add its name to "dismissed" in ${CONFIG_FILE}.`,
    );
  if (groupTodos(run.tasks).some(({ tasks, isSuppliable }) => isSuppliable && tasks.length >= SEVERAL)) {
    const folder = `${project.config.tests.dir}/${FIXTURE_FOLDER}`;
    output.info(
      `\nTo give every example the same input, put files in ${folder}/files/ or ${folder}/home/, or commands in ${folder}/setup.sh.`,
    );
  }
  const checked = describeChecked(
    run.tasks.filter(({ test }) => isOfExample(test)),
    flags.filter ? 0 : examplesNeverRun(project),
  );
  output.info(
    `\n${[summaryLine(run), describePasses(run.tasks), checked, describeMentions(run)].filter(Boolean).join("\n")}\nReport: ${displayPath(reportFile)}`,
  );
  output.document(run);
  await addJobSummary(run);
  const failures = run.tasks.filter((task) => isFailure(task, flags.strict));
  // Not through `output`, whose masking could rewrite the doc's path. What a run stores is masked already.
  for (const task of process.env.GITHUB_ACTIONS === "true" ? failures : [])
    (flags.json ? process.stderr : process.stdout).write(`${annotationsOf(task)}\n`);
  if (failures.length > 0 && flags.inPlace && project.config.setup && !process.env.MAPMEND_TASK)
    output.info("--in-place runs no setup. If a dependency is missing, install it, or leave that flag out.");
  if (failures.length > 0) process.exitCode = 1;
}

function printWatching(output: Output, flags: Flags): WatchListener {
  const latest: Task[] = [];
  return {
    tested(tasks) {
      latest.push(...tasks);
      printResults({ kind: "test", tasks }, output, flags);
    },
    idle() {
      const tasks = latest.splice(0);
      output.status("");
      output.info(
        `${tasks.length > 0 ? `${summaryLine({ kind: "test", tasks })} ` : ""}Watching for changes. Ctrl-C stops.\n`,
      );
    },
  };
}

/** A difference says all. Any other failure is shown with the start and end of what its command printed. */
function briefly(error: string): string {
  const [message = "", transcript = ""] = error.split("\n\nTranscript:\n");
  if (message.includes("\n- expected\n") || !transcript) return message;
  const [command = "", ...printed] = transcript
    .slice(transcript.lastIndexOf("\n$ ") + 1)
    .trimEnd()
    .split("\n");
  const shown =
    printed.length > MOST_PRINTED ? printed.toSpliced(MOST_PRINTED / 2, printed.length - MOST_PRINTED, "[…]") : printed;
  return [message, "", command, ...shown].join("\n");
}

/** What passes, then what waits, and the failures last, nearest to the summary. */
function printResults(run: Pick<Run, "kind" | "tasks" | "mentions">, output: Output, { explain }: Flags): void {
  const { yellow, dim } = output.colours;
  const detail = (text: string): void => output.info(indent(withoutControls(text), "    "));
  const printTask = (task: Task): void => {
    const { error, knownFailure, leftOut = [] } = task.evidence.before;
    output.info(taskLine(run, task, output));
    for (const { command, needs } of leftOut)
      detail(`left out \`${firstLine(command)}\`, which needs ${needs.join(", ")}`);
    if (knownFailure ?? error) detail(knownFailure ?? briefly(error ?? ""));
    if (task.slip) detail(describeSlip(task.slip));
    if (describeHistory(task)) detail(describeHistory(task));
    if (isFailure(task) && task.otherBlocks) detail(`The same example also appears at ${placesOf([task], 1)}.`);
    const note = explain ? explainVerdict(task) : task.evidence.before.verdict?.mend;
    if (note) detail(note);
  };

  for (const task of run.tasks) if (task.before !== "todo" && !isFailure(task)) printTask(task);
  for (const { cause, advice, tasks } of groupTodos(run.tasks)) {
    output.info(
      `${yellow("todo")}  ${count(tasks.length, "example needs", "examples need")} ${withoutControls(cause)}  ${dim(placesOf(tasks))}`,
    );
    detail(advice);
    if (describeStandIns(tasks)) detail(describeStandIns(tasks));
    for (const [index, task] of tasks.entries()) {
      const { difference, mend } = task.evidence.before.verdict ?? {};
      const notes = explain ? [explainVerdict(task), difference] : index === 0 && difference ? [difference, mend] : [];
      if (notes[0]) detail(`${taskLocation(task)}: ${notes.filter(Boolean).join("\n")}`);
    }
    for (const note of new Set(tasks.flatMap(({ historyNote }) => historyNote ?? []))) detail(note);
  }
  for (const words of groupBy(run.mentions?.unconfirmed ?? [], ({ evidence }) => evidence)) {
    for (const word of explain ? words : words.slice(0, MOST_PLACES)) {
      const places = word.places.map(({ doc, line }) => `${doc}:${line}`);
      output.info(
        `${yellow("unconfirmed")}  ${withoutControls(`${word.program} ${word.subject}`)}  ${dim(withoutControls(listed(places)))}`,
      );
    }
    if (!explain && words.length > MOST_PLACES) detail(`\`--explain\` lists ${words.length - MOST_PLACES} more.`);
    detail(`The program's help does not list ${words.length > 1 ? "these" : "this"}. ${words[0]?.evidence}`);
  }
  // An example that is refused for a stale word is listed among that word's places.
  const broken = run.tasks.filter((task) => isFailure(task) && (explain || !isPlaceOfWord(task, run.tasks)));
  const failures = explain ? broken.map((task) => [task]) : groupFailures(broken);
  for (const [first, ...others] of failures.flatMap((group) => groupBy(group, describeHistory))) {
    if (first) printTask(first);
    if (others.length > 0)
      detail(
        `${count(others.length, "more example fails", "more examples fail")} in the same way: ${placesOf(others)}`,
      );
  }
}

/** Every place where these tests' blocks stand, but for the first `skipped`. */
function placesOf(tasks: Task[], skipped = 0): string {
  const all = tasks.flatMap((task) =>
    [task.block, ...(task.otherBlocks ?? [])].map((block) => taskLocation({ ...task, block })),
  );
  return listed(all.slice(skipped));
}

function listed(places: string[]): string {
  const more = places.length > MOST_PLACES ? ` and ${places.length - MOST_PLACES} more` : "";
  return `${places.slice(0, MOST_PLACES).join(", ")}${more}`;
}
