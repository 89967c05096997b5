import type { JSX } from "preact";
import type { AgentRun } from "../../store/schema.ts";
import type { ChartData, Overview } from "../report-data.ts";
import { signOf, toneOf } from "./badges.tsx";
import { formatDuration } from "./format.ts";
import { hrefOfTask } from "./route.ts";

type Lane = { sandbox: string; runs: AgentRun[] };

/** Each agent as a bar in its sandbox's lanes, with the run's pauses across them. */
export function Timeline({
  charts: { agentRuns, pauses, until },
  overview,
}: {
  charts: ChartData;
  overview: Overview;
}): JSX.Element {
  const rows = new Map(overview.rows.map((row) => [row.id, row]));
  const shown = agentRuns.filter(({ task }) => rows.has(task));
  if (shown.length === 0) return <p class="card empty">No agent has run.</p>;
  const start = Date.parse(shown[0]?.startedAt ?? until);
  const end = Math.max(
    start + 1,
    ...shown.map(({ endedAt = until }) => Date.parse(endedAt)),
    ...pauses.map(({ from }) => Date.parse(from)),
    overview.endedAt ? 0 : Date.parse(until),
  );
  const place = (from: string, to: string): { left: string; width: string } => {
    const [left = 0, right = 0] = [from, to].map(
      (time) => (100 * (Math.min(end, Math.max(start, Date.parse(time))) - start)) / (end - start),
    );
    return { left: `${left}%`, width: `${right - left}%` };
  };
  return (
    <div class="card pad timeline">
      {lanesOf(shown, until).map(({ sandbox, runs }, index, lanes) => (
        <div key={runs[0]?.id} class="lane">
          <span class="place">{lanes[index - 1]?.sandbox === sandbox ? "" : sandbox}</span>
          <div class="track">
            {pauses.map(({ from, until: to, reason }) => (
              <span key={from} class="pause" style={place(from, to)} title={reason}>
                {index === 0 && "paused"}
              </span>
            ))}
            {runs.map(({ id, task, startedAt, endedAt = until }) => {
              const { name, label = "pending" } = rows.get(task) ?? {};
              const title = `${name}: ${label}, ${formatDuration(Date.parse(endedAt) - Date.parse(startedAt))}`;
              return (
                <a
                  key={id}
                  class={toneOf(label)}
                  style={place(startedAt, endedAt)}
                  href={hrefOfTask(task)}
                  title={title}
                >
                  {signOf(label)} {name}
                </a>
              );
            })}
          </div>
        </div>
      ))}
      <div class="lane axis">
        <span />
        <div>
          {[0, 0.5, 1].map((share) => (
            <span key={share}>{formatDuration(share * (end - start))}</span>
          ))}
        </div>
      </div>
    </div>
  );
}

function lanesOf(agentRuns: AgentRun[], until: string): Lane[] {
  const lanes: Lane[] = [];
  for (const run of agentRuns) {
    const { sandbox = "" } = run;
    const free = lanes.find(
      (lane) => lane.sandbox === sandbox && (lane.runs.at(-1)?.endedAt ?? until) <= run.startedAt,
    );
    if (free) free.runs.push(run);
    else lanes.push({ sandbox, runs: [run] });
  }
  return lanes.sort((a, b) => a.sandbox.localeCompare(b.sandbox));
}
