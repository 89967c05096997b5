import type { JSX } from "preact";
import { shellQuote } from "../../../system/text/quoting.ts";
import { count } from "../../../system/text/wording.ts";
import type { Task } from "../../store/schema.ts";
import { describeHistory } from "../history.ts";
import type { Overview, TaskDetail } from "../report-data.ts";
import { costOf, isProven } from "../summary.ts";
import { describeSlip } from "../verdicts.ts";
import { Badge, Marks } from "./badges.tsx";
import { CopyableText, DropSwitch, Section } from "./controls.tsx";
import { usePart } from "./data.ts";
import { Diff } from "./diff.tsx";
import { BeforeAndAfter, ClaimAndProof } from "./evidence.tsx";
import { formatDuration, formatTokens } from "./format.ts";
import { NextStep } from "./next-step.tsx";
import { Reason } from "./reason.tsx";
import type { ReviewState } from "./review.ts";
import { hrefOf, type Route } from "./route.ts";
import { rowsFor } from "./task-list.tsx";

export function TaskView({
  overview,
  route,
  review,
}: {
  overview: Overview;
  route: Route;
  review: ReviewState;
}): JSX.Element {
  const list = { ...route, task: undefined };
  const rows = rowsFor(overview.rows, list);
  const index = rows.findIndex(({ id }) => id === route.task);
  const row = overview.rows.find(({ id }) => id === route.task);
  const neighbour = (step: number, key: string, name: string): JSX.Element | false =>
    index >= 0 &&
    !!rows[index + step] && (
      <a href={hrefOf({ ...route, task: rows[index + step]?.id })} data-key={key}>
        {name}
      </a>
    );
  const tasks = overview.fixes.find((fix) => fix.tasks.includes(route.task ?? ""))?.tasks ?? [route.task ?? ""];
  return (
    <>
      <nav class="crumbs" aria-label="Tasks">
        <a href={hrefOf(list)} data-key="Escape">
          ← Back
        </a>
        {neighbour(-1, "k", "Previous")}
        {neighbour(1, "j", "Next")}
      </nav>
      <div class="task-head">
        <h1>{row?.name ?? "There is no such task in this run."}</h1>
        {row && <Badge state={row.need ?? row.label} />}
        {row && <Marks kinds={row.marks} />}
        {row && isProven(row.label) && <DropSwitch tasks={tasks} title={row.name} review={review} />}
      </div>
      {review.hasChanges && <NextStep overview={overview} review={review} />}
      {row && <Body id={row.id} overview={overview} />}
    </>
  );
}

function sourceText({ kind, run, task }: NonNullable<Task["source"]>, ownRun: string): string {
  if (kind === "answer") return `No agent ran. Nothing that affects this test has changed since the run ${run}.`;
  return `No agent ran. mapmend reused ${run === ownRun ? `the fix of ${task}` : `this task's commits from the run ${run}`}, and proved that work again for this test.`;
}

function Body({ id, overview }: { id: string; overview: Overview }): JSX.Element {
  const detail = usePart(`task/${id}`);
  if (!detail) return <p class="quiet">Loading…</p>;
  const { task, diffs } = detail;
  const { block, issue, mentions, test, commits, earlierTries } = task;
  const hasAgent = overview.kind !== "test";
  const tip = isProven(task.outcome) ? commits.at(-1)?.sha : undefined;
  return (
    <>
      <Section
        title={issue ? `Issue ${issue.number}` : mentions ? "Where the docs use it" : "Block"}
        note={
          block ? (
            <a href={hrefOf({ view: "tutorial", doc: block.doc, line: String(block.line) })}>
              {block.doc}:{block.line}
            </a>
          ) : (
            test.file
          )
        }
      >
        {block || issue || mentions ? (
          <pre class="card code">
            {mentions?.places.map(({ doc, line, text }) => `${doc}:${line}  ${text}`).join("\n") ??
              block?.text ??
              issue?.body}
          </pre>
        ) : (
          <p class="card empty">This test cites no block that is in the tutorials.</p>
        )}
      </Section>
      {describeHistory(task) && (
        <p class={`history ${task.brokeAt ? "callout plain" : "quiet"}`}>{describeHistory(task)}</p>
      )}
      {task.slip && (
        <p class="callout plain">This test makes one of a user's mistakes in that example. {describeSlip(task.slip)}</p>
      )}
      {task.source && <p class="quiet">{sourceText(task.source, overview.id)}</p>}
      {hasAgent && <ClaimAndProof detail={detail} />}
      {commits.length > 0 && (
        <Section title={count(commits.length, "commit")}>
          <Commits commits={commits} diffs={diffs} />
        </Section>
      )}
      <BeforeAndAfter detail={detail} hasAgent={hasAgent} />
      {earlierTries.map(({ reasons, commits: tried }, index) => (
        <Section key={reasons[0]} title={`Try ${index + 1} was rejected`}>
          {reasons.map((reason) => (
            <Reason key={reason} text={reason} tone="bad" />
          ))}
          <Commits commits={tried} diffs={diffs} />
        </Section>
      ))}
      {detail.log.length > 0 && <Steps detail={detail} />}
      <Section title="From here">
        <dl class="card commands">
          {tip && (
            <>
              <dt>Run this test with its {task.outcome === "fixed" ? "fix" : "changes"}</dt>
              <dd>
                <CopyableText
                  text={`git switch --detach ${tip.slice(0, 12)} && { mapmend test ${task.mentions ? "mentions" : id}; git switch -; }`}
                  label="the command to run this test with its changes"
                />
              </dd>
            </>
          )}
          <dt>
            {tip ? "Run it on your checkout, which has none of this work until you merge it" : "Run this test again"}
          </dt>
          <dd>
            <CopyableText
              text={
                task.slip && block
                  ? `mapmend test ${shellQuote(`${block.doc}:${block.line}`)} --unhappy`
                  : `mapmend test ${task.mentions ? "mentions" : id}`
              }
              label="the command to run this test"
            />
          </dd>
          {hasAgent && (
            <>
              <dt>Message this agent</dt>
              <dd>
                <CopyableText
                  text={`mapmend agent message ${id} --run ${overview.id} "…"`}
                  label="the command to message this agent"
                />
              </dd>
            </>
          )}
          {task.outcome === "blocked" && detail.skipLine && (
            <>
              <dt>Or stop testing the block: paste this above it</dt>
              <dd>
                <CopyableText text={detail.skipLine} label="the skip line" />
              </dd>
            </>
          )}
        </dl>
      </Section>
    </>
  );
}

function Commits({ commits, diffs }: { commits: Task["commits"]; diffs: TaskDetail["diffs"] }): JSX.Element {
  const implementationFirst = commits.toSorted((a, b) => a.kind.localeCompare(b.kind));
  return (
    <>
      {implementationFirst.map(({ sha, subject, kind }) => (
        <article key={sha} class="card commit">
          <h3>
            {subject}{" "}
            <span class={`tag ${kind === "implementation" ? "better" : "plain"}`}>
              {kind === "implementation" ? "program" : "docs or tests"}
            </span>{" "}
            <code class="place">{sha.slice(0, 8)}</code>
          </h3>
          <Diff patch={diffs[sha] ?? ""} />
        </article>
      ))}
    </>
  );
}

function Steps({ detail: { log, task } }: { detail: TaskDetail }): JSX.Element {
  const { usage, startedAt, endedAt } = task;
  const figures = [
    usage &&
      usage.inputTokens > 0 &&
      `${formatTokens(usage.inputTokens)} tokens in, ${formatTokens(usage.outputTokens)} out`,
    usage && usage.costUsd !== null && costOf(usage),
    startedAt && endedAt && formatDuration(Date.parse(endedAt) - Date.parse(startedAt)),
  ];
  return (
    <Section title="The agent's steps" note={figures.filter(Boolean).join(" · ")}>
      <ol class="card steps">
        {log.map((event, index) => (
          <li key={index} class={event.type}>
            <span>
              {event.type === "tool"
                ? event.name
                : ({ notice: "mapmend", "tool-result": "result", text: "agent" }[event.type as string] ?? event.type)}
            </span>
            <pre>{"text" in event && event.text}</pre>
          </li>
        ))}
      </ol>
    </Section>
  );
}
