import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Overview } from "../report-data.ts";
import { CoverageView } from "./coverage.tsx";
import { firstOverview, usePart } from "./data.ts";
import { SHORTCUTS, useKeyboard } from "./keyboard.ts";
import { OverviewView } from "./overview.tsx";
import { ChartsView } from "./pictures.tsx";
import { useReview } from "./review.ts";
import { go, hrefOf, type Route, useRoute } from "./route.ts";
import { useStored } from "./stored.ts";
import { TaskView } from "./task.tsx";
import { TutorialView } from "./tutorial.tsx";

/** The report in the browser: a Preact app that the build bundles and `writeReport` embeds in index.html. */
export function App(): JSX.Element {
  const overview = usePart("overview") ?? firstOverview;
  const route = useRoute();
  const review = useReview(overview);
  useKeyboard();
  useScrollAndFocus(route);
  return (
    <>
      <Header overview={overview} route={route} />
      <main>
        {route.task ? (
          <TaskView key={route.task} overview={overview} route={route} review={review} />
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

/** Scrolls a new view to its top. On returning to a list, focuses the task that was open instead. */
function useScrollAndFocus({ task, view }: Route): void {
  const last = useRef(task);
  useLayoutEffect(() => {
    const link =
      !task && last.current ? document.querySelector<HTMLElement>(`[data-task="${CSS.escape(last.current)}"]`) : null;
    last.current = task;
    if (link) link.focus();
    else scrollTo(0, 0);
  }, [task, view]);
}

function Header({ overview, route }: { overview: Overview; route: Route }): JSX.Element {
  const [theme, setTheme] = useStored<string>("mapmend theme", "");
  const isDark = theme ? theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  useLayoutEffect(() => {
    document.documentElement.style.colorScheme = theme;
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
        <a class="brand" href="#view=">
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
