import type { JSX } from "preact";
import { count } from "../../../system/text/wording.ts";
import type { Integration } from "../../store/schema.ts";
import type { Fix } from "../fixes.ts";
import type { Overview, Row } from "../report-data.ts";
import { isProductFix } from "../summary.ts";
import { Marks } from "./badges.tsx";
import { DropSwitch, ExpandableList, Line, Section } from "./controls.tsx";
import type { ReviewState } from "./review.ts";
import { hrefOfTask, NEEDS_YOU } from "./route.ts";
import { rowsFor, TaskList } from "./task-list.tsx";

type Props = { overview: Overview; review: ReviewState };

/** So few of the tasks that need a person come first, so that the best fix is on the first screen too. */
const FIRST_NEEDS = 3;

/** What a night produced: the tasks that need a decision, then the fixes, the branch and the remarks. */
export function Results({ overview, review }: Props): JSX.Element {
  const { rows, fixes, causes, promises, escalations, confusions, integration } = overview;
  const rowOf = (id: string): Row | undefined => rows.find((row) => row.id === id);
  const nameOf = (id: string): string => rowOf(id)?.name ?? id;
  const needs = rowsFor(rows, { outcome: NEEDS_YOU });
  const ranker = integration?.rankedBy === "agent" ? "an agent" : "what each repairs";
  return (
    <>
      {needs.length > 0 && (
        <Section title="Needs you" note="No fix for these is on the branch.">
          <TaskList name="needs" rows={needs} causes={causes} first={FIRST_NEEDS} />
        </Section>
      )}
      <Fixes title="Proven fixes" note={`Ranked by ${ranker}.`} fixes={fixes.filter(isProductFix)} review={review} />
      <Fixes
        title="Repaired tests"
        note="These change neither the program nor its docs."
        fixes={fixes.filter((fix) => !isProductFix(fix))}
        review={review}
      />
      {integration && <Branch integration={integration} rowOf={rowOf} />}
      {promises.length > 0 && (
        <Section
          title="Changed promises"
          note="These change the output that the docs show. Check that each new output is right."
        >
          <ExpandableList name="promises" items={promises} first={8}>
            {({ task, detail }) => <LinkRow key={detail} task={task} title={nameOf(task)} text={detail} />}
          </ExpandableList>
        </Section>
      )}
      {escalations.length > 0 && (
        <Section title="Escalations" note="Agents raised these problems, and did not solve them.">
          <ExpandableList name="escalations" items={escalations} first={8}>
            {({ kind, summary, locations: [at], tasks, name, fate }) => (
              <li key={`${kind} ${summary}`} class="row" data-row>
                <span class="badge plain">
                  <b>{tasks.length}×</b> {kind}
                </span>
                <div class="row-text">
                  <a href={hrefOfTask(tasks[0])}>
                    <Line text={summary} />
                  </a>
                  <p>
                    From {tasks.slice(0, 4).map(nameOf).join(", ")}
                    {tasks.length > 4 && ` and ${tasks.length - 4} more`}. {fate} To dismiss it, add "{name}" to{" "}
                    <code>dismissed</code> in the config.
                  </p>
                </div>
                {at && (
                  <span class="place">
                    {at.path}
                    {at.line && `:${at.line}`}
                  </span>
                )}
              </li>
            )}
          </ExpandableList>
        </Section>
      )}
      {confusions.length > 0 && (
        <Section title="Commands that agents got wrong" note="Your users are likely to make the same mistakes.">
          <ExpandableList name="confusions" items={confusions} first={5}>
            {(text) => (
              <li key={text} class="row">
                <div class="row-text">
                  <Line text={text} />
                </div>
              </li>
            )}
          </ExpandableList>
        </Section>
      )}
    </>
  );
}

type FixesProps = { title: string; note: string; fixes: Fix[]; review: ReviewState };

function Fixes({ title: heading, note, fixes, review }: FixesProps): JSX.Element | null {
  if (fixes.length === 0) return null;
  const dropped = fixes.filter(({ tasks }) => review.isDropped(tasks)).length;
  return (
    <Section title={heading} note={dropped > 0 ? `${dropped} dropped. ${note}` : note}>
      <ExpandableList name={heading} items={fixes} first={10}>
        {({ title, tasks, of, why, marks, effect }, index) => (
          <li key={tasks[0]} class={`row fix${review.isDropped(tasks) ? " is-dropped" : ""}`} data-row>
            <span class="rank">{index + 1}</span>
            <div class="row-text">
              <a href={hrefOfTask(tasks[0])} data-task={tasks[0]}>
                {title}
              </a>
              <span class="tag plain">{of}</span>
              <Marks kinds={marks} />
              {effect && (
                <p class="effect">
                  {effect.command && <code>{effect.command}</code>} <del>{effect.before}</del> →{" "}
                  <ins>{effect.after}</ins>
                </p>
              )}
              <p>{why}</p>
            </div>
            <DropSwitch tasks={tasks} title={title} review={review} />
          </li>
        )}
      </ExpandableList>
    </Section>
  );
}

function Branch({ integration, rowOf }: { integration: Integration; rowOf(id: string): Row | undefined }): JSX.Element {
  const { branch, commits, leftOut, knownFailures, notes, pullRequest } = integration;
  const link = pullRequest && /^https?:\/\//.test(pullRequest.url) && (
    <a href={pullRequest.url} rel="noreferrer">
      Pull request #{pullRequest.number}
    </a>
  );
  return (
    <Section title="The branch" note={link}>
      <div class="card branch">
        <p>
          <code>{branch}</code> has {count(commits.length, "commit")}
          {knownFailures.length > 0 && `, and marks ${count(knownFailures.length, "known failure")}`}.
        </p>
        <details open={commits.length <= 6}>
          <summary>Commits</summary>
          <ol>
            {commits.map(({ sha, subject, rank }) => (
              <li key={sha}>
                <code>{sha.slice(0, 8)}</code> {subject} {rank && <span class="tag plain">rank {rank}</span>}
              </li>
            ))}
          </ol>
        </details>
        {notes.map((note) => (
          <p key={note} class="quiet">
            <Line text={note} />
          </p>
        ))}
      </div>
      {leftOut.length > 0 && (
        <ExpandableList name="leftOut" items={leftOut} first={8}>
          {({ task, reason }) => (
            <LinkRow
              key={task}
              task={task}
              title={`Left out: ${rowOf(task)?.name ?? task}`}
              text={rowOf(task)?.need === "held back" ? (rowOf(task)?.gist ?? "") : reason}
            />
          )}
        </ExpandableList>
      )}
    </Section>
  );
}

function LinkRow({ task, title, text }: { task: string; title: string; text: string }): JSX.Element {
  return (
    <li class="row" data-row>
      <div class="row-text">
        <a href={hrefOfTask(task)} data-task={task}>
          {title}
        </a>
        <p class="whole">
          <Line text={text} />
        </p>
      </div>
    </li>
  );
}
