import type { JSX } from "preact";
import { count } from "../../../system/text/wording.ts";
import type { Integration } from "../../store/schema.ts";
import type { Overview } from "../report-data.ts";
import type { Label } from "../summary.ts";
import { Marks } from "./badges.tsx";
import { CopyableText, DropSwitch, ExpandableList, Line, Section } from "./controls.tsx";
import type { ReviewState } from "./review.ts";
import { hrefOf } from "./route.ts";
import { rowsFor, TaskList } from "./task-list.tsx";

type Props = { overview: Overview; review: ReviewState };

const STUCK: [title: string, note: string, labels: Label[]][] = [
  ["Blocked", "These still do not pass, and want a decision.", ["blocked"]],
  ["Rejected or failed", "None of this work is integrated.", ["rejected", "failed"]],
];

export function NeedsYou({ overview, review }: Props): JSX.Element {
  const { rows, promises, escalations, confusions, integration } = overview;
  const nameOf = (id: string): string => rows.find((row) => row.id === id)?.name ?? id;
  return (
    <>
      <Fixes overview={overview} review={review} />
      {integration && <Branch integration={integration} nameOf={nameOf} />}
      {promises.length > 0 && (
        <Section title="Changed promises" note="Documented output changed. Check that none blesses a bug.">
          <ExpandableList items={promises} first={8}>
            {({ task, detail }) => <LinkRow key={detail} task={task} title={nameOf(task)} text={detail} />}
          </ExpandableList>
        </Section>
      )}
      {STUCK.map(([title, note, labels]) => {
        const stuck = rowsFor(rows, {}).filter(({ label }) => labels.includes(label));
        return (
          stuck.length > 0 &&
          stuck.length < rows.length && (
            <Section key={title} title={title} note={note}>
              <TaskList rows={stuck} causes={overview.causes} first={8} />
            </Section>
          )
        );
      })}
      {escalations.length > 0 && (
        <Section title="Escalations" note="Problems beyond any one task.">
          <ExpandableList items={escalations} first={8}>
            {({ kind, summary, locations: [at], tasks, name, fate }) => (
              <li key={`${kind} ${summary}`} class="row" data-row>
                <span class="badge plain">
                  <b>{tasks.length}×</b> {kind}
                </span>
                <div class="row-text">
                  <a href={hrefOf({ task: tasks[0] })}>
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
        <Section title="Where the interface confuses" note="People will guess as these agents did.">
          <ExpandableList items={confusions} first={5}>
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

function Fixes({ overview: { fixes, rows, integration }, review }: Props): JSX.Element | null {
  if (fixes.length === 0 && !rows.some(({ label }) => label === "improved")) return null;
  const kept = fixes.filter(({ tasks }) => !review.isDropped(tasks)).length;
  const note = `${kept} of ${fixes.length} kept. Ranked by ${integration?.rankedBy === "agent" ? "the integrator" : "evidence"}.`;
  return (
    <Section title={fixes.length > 0 ? "Proven fixes" : "Improved tests"} note={fixes.length > 0 && note}>
      {fixes.length > 0 && (
        <ExpandableList items={fixes} first={10}>
          {({ title, tasks, of, why, marks, effect }, index) => (
            <li key={tasks[0]} class={`row fix${review.isDropped(tasks) ? " is-dropped" : ""}`} data-row>
              <span class="rank">{index + 1}</span>
              <div class="row-text">
                <a href={hrefOf({ task: tasks[0] })} data-task={tasks[0]}>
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
      )}
      <CopyableText text={review.command} label="the command to integrate" />
    </Section>
  );
}

function Branch({ integration, nameOf }: { integration: Integration; nameOf(id: string): string }): JSX.Element {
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
        <ExpandableList items={leftOut} first={8}>
          {({ task, reason }) => <LinkRow key={task} task={task} title={`Left out: ${nameOf(task)}`} text={reason} />}
        </ExpandableList>
      )}
    </Section>
  );
}

function LinkRow({ task, title, text }: { task: string; title: string; text: string }): JSX.Element {
  return (
    <li class="row" data-row>
      <div class="row-text">
        <a href={hrefOf({ task })}>{title}</a>
        <p class="whole">
          <Line text={text} />
        </p>
      </div>
    </li>
  );
}
