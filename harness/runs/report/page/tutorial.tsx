import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import type { Prose } from "../prose.ts";
import type { DocView, Overview } from "../report-data.ts";
import { Badge, toneOf } from "./badges.tsx";
import { usePart } from "./data.ts";
import { ProseView } from "./prose.tsx";
import { hrefOf, hrefOfTask, type Route, wasVisited } from "./route.ts";

export function TutorialView({ route, overview }: { route: Route; overview: Overview }): JSX.Element {
  const docs = usePart("docs");
  const shown = docs?.find(({ doc }) => doc === route.doc) ?? docs?.[0];
  useEffect(() => {
    if (!wasVisited(route)) document.querySelector(".is-target")?.scrollIntoView({ block: "center" });
  }, [shown?.doc, route.line]);
  if (!docs || !shown)
    return (
      <>
        <h1>Tutorial</h1>
        <p class="card empty">{docs ? "This run has no tutorial with a block in it." : "Loading…"}</p>
      </>
    );

  const target = Number(route.line);
  const code = ({ lines: [from, to] = [0, 0], text }: Prose): JSX.Element | undefined => {
    const block = shown.blocks.find(({ line }) => line >= from && line <= to);
    return (
      block && (
        <BlockView
          block={block}
          text={text ?? ""}
          isTarget={target >= block.line && target <= block.endLine}
          overview={overview}
        />
      )
    );
  };
  return (
    <>
      <h1>{shown.doc}</h1>
      {docs.length > 1 && (
        <nav class="counts" aria-label="Tutorials">
          {docs.map(({ doc, blocks }) => {
            const broken = blocks.filter(({ state }) => state === "broken").length;
            return (
              <a
                key={doc}
                class={`badge ${broken ? "bad" : "plain"}`}
                href={hrefOf({ view: "tutorial", doc })}
                aria-current={doc === shown.doc}
              >
                {doc}
                {broken > 0 && `, ${broken} broken`}
              </a>
            );
          })}
        </nav>
      )}
      <article class="card doc">
        <ProseView prose={shown.prose} code={code} hidesHtml />
      </article>
    </>
  );
}

function BlockView({
  block,
  text,
  isTarget,
  overview,
}: {
  block: DocView["blocks"][number];
  text: string;
  isTarget: boolean;
  overview: Overview;
}): JSX.Element {
  const { state, note, tasks, line } = block;
  return (
    <figure class={`block ${toneOf(state)}${isTarget ? " is-target" : ""}`} data-row={tasks.length > 0 || undefined}>
      <figcaption>
        <Badge state={state} />
        {note && <span class="quiet">{note}</span>}
        {tasks.map((task) => (
          <a key={task} href={hrefOfTask(task)} data-task={task}>
            {overview.rows.find(({ id }) => id === task)?.name}
          </a>
        ))}
        <span class="place">line {line}</span>
      </figcaption>
      <pre class="code">{text}</pre>
    </figure>
  );
}
