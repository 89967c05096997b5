import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useState } from "preact/hooks";
import type { Overview } from "../report-data.ts";
import { CoverageView } from "./coverage.tsx";
import { firstOverview, usePart } from "./data.ts";
import { SHORTCUTS, useKeyboard } from "./keyboard.ts";
import { OverviewView } from "./overview.tsx";
import { ChartsView } from "./pictures.tsx";
import { useReview } from "./review.ts";
import { go, hrefOf, type Route, useRoute } from "./route.ts";
import { readStored, store } from "./stored.ts";
import { TaskView } from "./task.tsx";
import { TutorialView } from "./tutorial.tsx";

const THEME = "mapmend theme";

/** The report in the browser: a Preact app that the build bundles and `writeReport` embeds in index.html. */
export function App(): JSX.Element {
  const [hasServer, setHasServer] = useState(true);
  const latest = usePart("overview", { onAnswer: setHasServer }) ?? firstOverview;
  const route = useRoute();
  const found = useSearchable(latest, !!route.q);
  const overview = hasServer ? found : { ...found, isLive: false };
  const review = useReview(overview);
  useKeyboard();
  useLayoutEffect(() => {
    document.title = `${overview.project}: ${overview.headline}`;
  }, [overview.headline]);
  return (
    <>
      <Header overview={overview} route={route} />
      <main>
        {!hasServer && (
          <p class="callout warn gone" role="alert">
            The report's server has stopped, so this page may be out of date.{" "}
            <code>mapmend report --serve --port {location.port}</code> brings it back.
          </p>
        )}
        {route.task ? (
          <TaskView key={`${overview.id} ${route.task}`} overview={overview} route={route} review={review} />
        ) : route.view === "tutorial" ? (
          <TutorialView route={route} overview={overview} />
        ) : route.view === "coverage" && overview.coverage ? (
          <CoverageView programs={overview.coverage} />
        ) : route.view === "pictures" ? (
          <ChartsView overview={overview} />
        ) : (
          <OverviewView overview={overview} route={route} review={review} />
        )}
      </main>
      <footer>
        {SHORTCUTS.map(([keys, does]) => (
          <span key={keys}>
            {keys.split(" ").map((key) => (
              <kbd key={key}>{key}</kbd>
            ))}{" "}
            {does}
          </span>
        ))}
      </footer>
    </>
  );
}

/** Gives the rows all the words that they can be found by. Those are many, so they are read only for a search. */
function useSearchable(overview: Overview, isWanted: boolean): Overview {
  const words = usePart("search", { isWanted });
  return useMemo(() => {
    if (!isWanted) return overview;
    const titles = new Map(overview.fixes.flatMap(({ title, tasks }) => tasks.map((task) => [task, title])));
    const rows = overview.rows.map((row) => ({
      ...row,
      words: `${titles.get(row.id) ?? ""} ${words?.[row.id] ?? ""}`,
    }));
    return { ...overview, rows };
  }, [overview, words, isWanted]);
}

function Header({ overview, route }: { overview: Overview; route: Route }): JSX.Element {
  const [theme, setTheme] = useState(() => readStored<string>(THEME) ?? "");
  const isDark = theme ? theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  useLayoutEffect(() => {
    document.documentElement.style.colorScheme = theme;
    if (theme) store(THEME, theme);
  }, [theme]);
  const tabs: [Route["view"], string][] = [
    [undefined, "Overview"],
    ["tutorial", "Tutorial"],
    ["pictures", "Charts"],
  ];
  if (overview.coverage) tabs.push(["coverage", "Coverage"]);
  return (
    <header>
      <div class="bar">
        <a class="brand" href={hrefOf({})}>
          mapmend <span>{overview.project}</span>
        </a>
        <nav aria-label="Views">
          {tabs.map(([view, name]) => (
            <a
              key={name}
              href={hrefOf({ view })}
              aria-current={!route.task && (route.view || undefined) === view ? "page" : undefined}
            >
              {name}
            </a>
          ))}
        </nav>
        <input
          type="search"
          data-key="/"
          aria-label="Search tasks"
          placeholder="Search tasks"
          value={route.q ?? ""}
          onInput={({ currentTarget }) =>
            go({ outcome: route.outcome, q: currentTarget.value }, { replace: !!route.q && !route.task })
          }
        />
        <button type="button" class="theme" onClick={() => setTheme(isDark ? "light" : "dark")}>
          {isDark ? "Light" : "Dark"}
        </button>
      </div>
    </header>
  );
}
