import type { JSX } from "preact";
import { groupBy } from "../../../system/group-by.ts";
import type { Overview, Row } from "../report-data.ts";
import { LABELS } from "../summary.ts";
import { Badge, Marks } from "./badges.tsx";
import { ExpandableList, Line } from "./controls.tsx";
import { hrefOf, hrefOfTask, NEEDS_YOU, type Route } from "./route.ts";

/** The rows that a route's filter and search pick, with those that need a person first. */
export function rowsFor(rows: Row[], { outcome, cause, q = "" }: Route): Row[] {
  const words = q.toLowerCase().split(/\s+/).filter(Boolean);
  const textOf = ({ id, name, place, gist, label, marks, origin, words: more = "" }: Row): string =>
    `${id} ${name} ${place} ${gist} ${label} ${marks} ${origin ?? ""} ${more}`.toLowerCase();
  return rows
    .filter(
      (row) =>
        (!outcome || (outcome === NEEDS_YOU ? row.need : row.label === outcome)) &&
        words.every((word) => textOf(row).includes(word)),
    )
    .filter((row) => !cause || String(row.cause) === cause)
    .sort((a, b) => LABELS.indexOf(a.label) - LABELS.indexOf(b.label));
}

type Props = { name: string; rows: Row[]; causes: Overview["causes"]; route?: Route; first: number };

/** Tests that wait for the same thing share a row, which leads to them. A search shows every one. */
export function TaskList({ name, rows, causes, route = {}, first }: Props): JSX.Element {
  const isFolded = !route.q && !route.cause;
  const groups = groupBy(rows, ({ id, cause }) => (isFolded ? (cause ?? id) : id)) as [Row, ...Row[]][];
  return (
    <ExpandableList name={name} items={groups} first={first}>
      {([row, ...others]) =>
        others.length > 0 ? (
          <CauseRow key={row.id} row={row} amount={others.length + 1} causes={causes} />
        ) : (
          <TaskRow key={row.id} row={row} />
        )
      }
    </ExpandableList>
  );
}

function TaskRow({ row }: { row: Row }): JSX.Element {
  const { id, name, place, label, marks, gist, origin, need, isNewlyBroken, brokenSince } = row;
  return (
    <li class="row" data-row>
      <Badge state={need ?? label} />
      <div class="row-text">
        <a href={hrefOfTask(id)} data-task={id}>
          {name}
        </a>
        {(isNewlyBroken || brokenSince) && (
          <span class={`tag ${isNewlyBroken ? "bad" : "plain"}`}>
            {[isNewlyBroken && "newly", "broken", brokenSince && `by ${brokenSince}`].filter(Boolean).join(" ")}
          </span>
        )}
        {origin && <span class="tag plain">{origin}</span>}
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
