import type { JSX } from "preact";
import type { TrendPoint } from "../../store/report-inputs.ts";
import type { AgentRun } from "../../store/schema.ts";
import type { Overview } from "../report-data.ts";
import { Section } from "./controls.tsx";
import { usePart } from "./data.ts";
import { formatTime, formatTokens } from "./format.ts";
import { TaskList } from "./task-list.tsx";
import { Timeline } from "./timeline.tsx";

export function ChartsView({ overview }: { overview: Overview }): JSX.Element {
  const charts = usePart("pictures");
  const broken = overview.rows.filter(({ isNewlyBroken }) => isNewlyBroken);
  if (!charts) return <h1>Charts</h1>;
  const { trend, agentRuns } = charts;
  return (
    <>
      <h1>Charts</h1>
      <Section title="Timeline" note="Each bar is one agent at work.">
        <Timeline charts={charts} overview={overview} />
      </Section>
      {agentRuns.length > 0 && (
        <Section title="Cost by role and model">
          <Costs agentRuns={agentRuns} />
        </Section>
      )}
      <Section
        title="Trend"
        note={
          trend.length === 1
            ? "This is the first run. Later runs will be shown beside it."
            : `The last ${trend.length} runs, oldest first.`
        }
      >
        <div class="trends">
          <Columns
            title="Passing blocks"
            tone="good"
            points={trend}
            figure={({ passing }) => passing}
            most={Math.max(...trend.map(({ blocks }) => blocks))}
          />
          {trend.some(({ strength }) => strength !== undefined) && (
            <Columns
              title="Faults caught, in percent"
              tone="good"
              points={trend}
              figure={({ strength = null }) => strength}
              most={100}
            />
          )}
          <Columns title="Fixes" tone="better" points={trend} figure={({ fixes }) => fixes} />
          <Columns title="Cost in dollars" tone="warn" points={trend} figure={({ costUsd }) => costUsd} />
        </div>
      </Section>
      {trend.length > 1 && (
        <Section title="Newly broken" note="These passed in the run before.">
          {broken.length > 0 ? (
            <TaskList name="broken" rows={broken} causes={overview.causes} first={20} />
          ) : (
            <p class="card empty">Nothing.</p>
          )}
        </Section>
      )}
    </>
  );
}

function Costs({ agentRuns }: { agentRuns: AgentRun[] }): JSX.Element {
  const groups = [...new Set(agentRuns.map(({ role, agent }) => `${role}\n${agent}`))].map((key) => {
    const own = agentRuns.filter(({ role, agent }) => key === `${role}\n${agent}`);
    const sum = (amountOf: (run: AgentRun) => number): number => own.reduce((total, run) => total + amountOf(run), 0);
    const cost = own.some(({ usage }) => usage.costUsd !== null) ? sum(({ usage }) => usage.costUsd ?? 0) : null;
    return { key, runs: own.length, cost, used: sum(({ usage }) => usage.inputTokens + usage.outputTokens) };
  });
  const measure = (["cost", "used", "runs"] as const).find((name) => groups.some((group) => group[name])) ?? "runs";
  const most = Math.max(...groups.map((group) => group[measure] ?? 0));
  return (
    <table class="card costs">
      <thead>
        <tr>
          <th>Role and model</th>
          <th>Runs</th>
          <th>Tokens</th>
          <th>Cost</th>
        </tr>
      </thead>
      <tbody>
        {groups.map((group) => (
          <tr key={group.key}>
            <td>
              {group.key.replace("\n", " · ")}
              <span class="meter" style={{ width: `${(100 * (group[measure] ?? 0)) / most}%` }} />
            </td>
            <td>{group.runs}</td>
            <td>{group.used > 0 ? formatTokens(group.used) : "–"}</td>
            <td>{group.cost === null ? "–" : `$${group.cost.toFixed(2)}`}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

type ColumnsProps = {
  title: string;
  tone: string;
  points: TrendPoint[];
  figure(point: TrendPoint): number | null;
  most?: number;
};

function Columns({
  title,
  tone,
  points,
  figure,
  most = Math.max(...points.map((point) => figure(point) ?? 0)),
}: ColumnsProps): JSX.Element {
  return (
    <figure class={`card pad columns ${tone}`}>
      <figcaption>{title}</figcaption>
      <ol>
        {points.map((point) => {
          const value = figure(point);
          return (
            <li key={point.run} title={formatTime(point.startedAt)}>
              {value === null ? "–" : Number(value.toFixed(value < 1 ? 2 : value < 10 ? 1 : 0))}
              <span style={{ height: `${(5 * (value ?? 0)) / (most || 1)}rem` }} />
            </li>
          );
        })}
      </ol>
    </figure>
  );
}
