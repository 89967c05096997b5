import type { JSX } from "preact";
import { percentCovered, showPercent } from "../../../suite/coverage/figures.ts";
import { count } from "../../../system/text/wording.ts";
import type { Overview } from "../report-data.ts";
import { costOf, describeNeeds, describeUnreadable, LABELS } from "../summary.ts";
import { signOf, toneOf } from "./badges.tsx";
import { Section } from "./controls.tsx";
import { formatDuration, formatTime } from "./format.ts";
import { NextStep } from "./next-step.tsx";
import { Results } from "./results.tsx";
import type { ReviewState } from "./review.ts";
import { hrefOf, NEEDS_YOU, type Route } from "./route.ts";
import { rowsFor, TaskList } from "./task-list.tsx";

type Props = { overview: Overview; route: Route; review: ReviewState };

/** The first screen: what was gained, what to do next, and what needs a decision. The list of tasks comes last. */
export function OverviewView({ overview, route, review }: Props): JSX.Element {
  const rows = rowsFor(overview.rows, route);
  const isFiltered = !!(route.outcome || route.q || route.cause);
  return (
    <>
      <Opening overview={overview} />
      {!isFiltered && <NextStep overview={overview} review={review} />}
      {!isFiltered && <Results overview={overview} review={review} />}
      {overview.rows.length === 0 ? (
        <p class="card empty">
          Nothing was run. <code>mapmend blocks</code> says what mapmend finds in the tutorials, and why any block is
          left out.
        </p>
      ) : (
        <Section
          title={isFiltered ? `${rows.length} of ${count(overview.rows.length, "task")}` : "All tasks"}
          note={
            isFiltered && (
              <a href={hrefOf({})} data-key="Escape">
                Show everything
              </a>
            )
          }
        >
          <Counts overview={overview} route={route} />
          {rows.length > 0 ? (
            <TaskList
              key={hrefOf(route)}
              name={hrefOf(route)}
              rows={rows}
              causes={overview.causes}
              route={route}
              first={isFiltered ? 100 : 25}
            />
          ) : (
            <p class="card empty">No task matches.</p>
          )}
        </Section>
      )}
    </>
  );
}

function Opening({ overview }: Pick<Props, "overview">): JSX.Element {
  const { headline, rows, status, usage, agent, sandbox, confined, base, startedAt, endedAt, isLive } = overview;
  const covered = overview.coverage?.flatMap(({ items }) => items) ?? [];
  const facts = [
    formatTime(startedAt),
    endedAt ? formatDuration(Date.parse(endedAt) - Date.parse(startedAt)) : status,
    agent && `${agent}, ${count(usage.agentRuns, "run")}`,
    agent && `cost: ${costOf(usage)}`,
    covered.length > 0 && `coverage: ${showPercent(percentCovered(covered))}`,
    `${sandbox} sandbox, ${confined ? "confined" : "unconfined"}`,
    `commit ${base.slice(0, 8)}`,
  ];
  const needs = describeNeeds(rows.filter(({ need }) => need).length);
  const [before, after] = headline.split(needs);
  return (
    <div class="opening">
      <p class="quiet">
        {facts.filter(Boolean).join(" · ")}
        {isLive && (status === "running" || status === "paused") && <span class="tag better">live</span>}
      </p>
      <h1 aria-live="polite">
        {before}
        {after !== undefined && <a href={hrefOf({ outcome: NEEDS_YOU })}>{needs}</a>}
        {after}
      </h1>
      {overview.gains && <p>{overview.gains}</p>}
      {overview.checked && <p class="quiet">{overview.checked}</p>}
      {overview.unreadableLines && <p class="callout warn">{describeUnreadable(overview)}</p>}
    </div>
  );
}

function Counts({ overview: { rows }, route }: Omit<Props, "review">): JSX.Element {
  const amounts = LABELS.map((label) => ({ label, amount: rows.filter((row) => row.label === label).length })).filter(
    ({ amount }) => amount > 0,
  );
  return (
    <nav class="counts" aria-label="Filter by outcome">
      {amounts.map(({ label, amount }) => (
        <a
          key={label}
          class={`badge ${toneOf(label)}`}
          href={hrefOf({ q: route.q, outcome: route.outcome === label ? undefined : label })}
          aria-current={route.outcome === label}
        >
          <span aria-hidden="true">{signOf(label)}</span> <b>{amount}</b> {label}
        </a>
      ))}
    </nav>
  );
}
