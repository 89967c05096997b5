import type { JSX } from "preact";
import { groupBy } from "../../../system/group-by.ts";
import type { Overview, Row } from "../report-data.ts";
import { LABELS } from "../summary.ts";
import { Badge, Marks } from "./badges.tsx";
import { ExpandableList, Line } from "./controls.tsx";
import { hrefOf, type Route } from "./route.ts";

/** The rows that a route's filter and search pick, with those that need a person first. */
export function rowsFor(rows: Row[], { outcome, cause, q = "" }: Route): Row[] {
  const words = q.toLowerCase().split(/\s+/).filter(Boolean);
  const textOf = ({ id, name, place, gist, label, marks }: Row): string =>
    `${id} ${name} ${place} ${gist} ${label} ${marks}`.toLowerCase();
  return rows
    .filter((row) => (!outcome || row.label === outcome) && words.every((word) => textOf(row).includes(word)))
    .filter((row) => !cause || String(row.cause) === cause)
    .sort((a, b) => LABELS.indexOf(a.label) - LABELS.indexOf(b.label));
}

type Props = { rows: Row[]; causes: Overview["causes"]; route?: Route; first: number };

/** Tests that wait for the same thing share a row, which leads to them. A search shows every one. */
export function TaskList({ rows, causes, route = {}, first }: Props): JSX.Element {
  const isFolded = !route.q && !route.cause;
  const groups = groupBy(rows, ({ id, cause }) => (isFolded ? (cause ?? id) : id)) as [Row, ...Row[]][];
  return (
    <ExpandableList items={groups} first={first}>
      {([row, ...others]) =>
        others.length > 0 ? (
          <CauseRow key={row.id} row={row} amount={others.length + 1} causes={causes} />
        ) : (
          <TaskRow key={row.id} row={row} route={route} />
        )
      }
    </ExpandableList>
  );
}

function TaskRow({ row, route }: { row: Row; route: Route }): JSX.Element {
  const { id, name, place, label, marks, gist, isNewlyBroken, brokenSince } = row;
  return (
    <li class="row" data-row>
      <Badge state={label} />
      <div class="row-text">
        <a href={hrefOf({ ...route, task: id })} data-task={id}>
          {name}
        </a>
        {(isNewlyBroken || brokenSince) && (
          <span class={`tag ${isNewlyBroken ? "bad" : "plain"}`}>
            {[isNewlyBroken && "newly", "broken", brokenSince && `by ${brokenSince}`].filter(Boolean).join(" ")}
          </span>
        )}
        <Marks kinds={marks} />
        {gist && label !== "unchanged" && (
          <p>
            <Line text={gist} />
          </p>
        )}
      </div>
      <span class="place">{place}</span>
    </li>
  );
}

function CauseRow({ row, amount, causes }: Pick<Props, "causes"> & { row: Row; amount: number }): JSX.Element {
  const { cause = "", advice = "" } = causes[row.cause ?? 0] ?? {};
  return (
    <li class="row" data-row>
      <Badge state={row.label} />
      <div class="row-text">
        <a href={hrefOf({ cause: String(row.cause) })}>
          <Line text={`${amount} examples need ${cause}`} />
        </a>
        <p>
          <Line text={advice} />
        </p>
      </div>
    </li>
  );
}
