import * as z from "zod";
import { settingsOf } from "../../project/config/roles.ts";
import type { Role } from "../../project/config/schema.ts";
import type { Mark } from "../../proof/findings.ts";
import { isAccepted } from "../../proof/outcome.ts";
import type { Work } from "../../proof/schema.ts";
import { patchBetween } from "../../system/git/changes.ts";
import { treeOf } from "../../system/git/commits.ts";
import { cutMiddle } from "../../system/text/wording.ts";
import type { Finding, Review } from "../store/review-schema.ts";
import type { Errand, Offer, Task } from "../store/schema.ts";
import type { TaskContext } from "./context.ts";
import { proveAttempt } from "./prove-attempt.ts";
import { type AskRole, numbered, REVIEW_MODES } from "./review-modes.ts";
import { storeEvidence } from "./store-task.ts";

const fixerSchema = z.object({ addressed: z.array(z.int()) });

/**
 * Returns a proven task as it stands after review. Reused commits that were reviewed before are not reviewed again.
 *
 * Returns nothing if an interrupt or a fault cut the review short: the task then stays pending, to be resumed. If the
 * budget or the clock cut it short the task is returned all the same, so that the pull request does not lose the fix.
 */
export async function reviewTask(task: Task, context: TaskContext, offer?: Offer): Promise<Task | undefined> {
  if (offer?.review?.isComplete) return withReview(task, offer.review);
  if (offer?.run === context.folder.run.id) return task;
  const done = await reviewAndFix(task, context);
  const { halted } = context.runLimits;
  return done.review?.isComplete !== false || !halted || halted.kind === "limit" ? done : undefined;
}

/** Has agents review a change to the program, and a fixer address the upheld findings. Returns the updated task. */
async function reviewAndFix(task: Task, context: TaskContext): Promise<Task> {
  const { job, folder } = context;
  const tip = task.commits.at(-1)?.sha;
  const isFix = isAccepted(task.outcome) && task.commits.some(({ kind }) => kind === "implementation");
  if (!job.config.review || !tip || !isFix) return task;

  const notes: string[] = [];
  const fix = {
    task: task.id,
    name: task.test.name,
    block: task.block?.text ?? task.issue?.title ?? "",
    witnesses: task.witnesses,
    start: folder.run.start,
    diff: cutMiddle(await patchBetween(job.scratch, folder.run.start, tip), 60_000),
  };
  // Reviews are keyed by the tree, so that the same fix from several agents is reviewed once.
  const subject = await treeOf(job.scratch, tip);
  const followUp = { start: tip, isFollowUp: true, maxLines: job.config.review.maxLines };
  const consult = async (role: Role, taskInput: object): Promise<Errand | undefined> => {
    const hasModel = settingsOf(job.config, role).agent.name !== "builtin";
    const errand = hasModel
      ? await context.ask({
          role,
          subject: [role === "fixer" ? tip : subject],
          start: tip,
          proof: role === "fixer" ? followUp : undefined,
          taskInput: async () => ({ fix, ...taskInput }),
        })
      : undefined;
    if (errand && !errand.crash) return errand;
    notes.push(`The review went on without its ${role}. ${errand?.crash ?? "The builtin agent has no model."}`);
    return undefined;
  };
  const ask: AskRole = async (role, schema, taskInput = {}) => {
    const errand = await consult(role, taskInput);
    const answer = schema.safeParse(errand?.answer).data;
    if (errand && !answer) notes.push(`The review went on without its ${role}, which gave no answer.`);
    return answer;
  };

  const findings = await REVIEW_MODES[job.config.review.mode](ask);
  const upheld = findings.filter(({ status }) => status === "open");
  const fixer =
    upheld.length > 0
      ? await consult("fixer", {
          findings: numbered(upheld.map(({ summary, path, line }) => ({ summary, path, line }))),
        })
      : undefined;
  const revised = fixer?.tip ? await proveFixerChange(task, { ...followUp, tip: fixer.tip }, context) : undefined;
  const isComplete = notes.length === 0;
  if (typeof revised === "string")
    notes.push(
      `An agent revised the fix after the review, but the revision was discarded, and the original fix is kept. ${revised}`,
    );
  if (typeof revised !== "object") return withReview(task, { findings, notes, isComplete });

  const { addressed = [] } = fixerSchema.safeParse(fixer?.answer).data ?? {};
  const statusOf = (finding: Finding): Finding["status"] =>
    addressed.includes(upheld.indexOf(finding) + 1) && upheld.includes(finding) ? "addressed" : finding.status;
  return withReview(revised, {
    findings: findings.map((finding) => ({ ...finding, status: statusOf(finding) })),
    notes,
    isComplete,
  });
}

/** Adds a review to a task. Unresolved findings become marks, which the report, commit and pull request show. */
function withReview(task: Task, review: Review): Task {
  const marks = review.findings.flatMap(({ status, kind, summary, path, line, note }): Mark[] => {
    const place = path ? ` (${path}${line ? `:${line}` : ""})` : "";
    const detail = [
      `${kind.replace("-", " ")}${place}: ${summary.replace(/\s+/g, " ")}`,
      ...(status === "open" || !note ? [] : [note]),
    ].join(" ");
    return status === "addressed" || status === "refuted"
      ? []
      : [{ kind: status === "disputed" ? "disputed" : "finding", detail }];
  });
  if (!review.isComplete) marks.push({ kind: "unreviewed", detail: `"${task.test.name}": ${review.notes[0]}` });
  return { ...task, review, marks: [...task.marks, ...marks], reasons: [...task.reasons, ...review.notes] };
}

/** Returns the task with the fixer's commits, or why they are not taken. */
async function proveFixerChange(task: Task, work: Work, context: TaskContext): Promise<Task | string> {
  const { workers, dispatcher } = context;
  const { violations, commits } = await workers.prove({ ...work, secrets: await dispatcher.loginSecretsOf("fixer") });
  const tip = commits.at(-1)?.sha;
  if (!tip || violations[0]) return violations[0] ?? "It changes nothing.";

  const attempt = { tip, ignored: [], claim: task.claim ?? undefined, isFinished: true };
  const proven = await proveAttempt(task, attempt, context);
  if (!isAccepted(proven.outcome)) return proven.reasons[0] ?? "";
  return storeEvidence(task, attempt, proven, context);
}
