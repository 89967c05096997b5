import { useLayoutEffect, useRef, useState } from "preact/hooks";

/** What the page is showing. It is all kept in the URL's hash, so that links and the back button work. */
export type Route = {
  view?: "tutorial" | "pictures" | "coverage";
  /** An open task. The other fields then say which view it was opened from. */
  task?: string;
  /** A label, or `NEEDS_YOU`. */
  outcome?: string;
  q?: string;
  /** An index into the overview's `causes`. */
  cause?: string;
  doc?: string;
  line?: string;
};

export const NEEDS_YOU = "needs-you";

/** How far the reader had scrolled each view that they have left, by its link. */
const places = new Map<string, number>();

export function hrefOf(route: Route): string {
  const fields = Object.entries(route).filter((entry): entry is [string, string] => !!entry[1]);
  // A bare "#" would make the browser scroll to the top.
  return `#${String(new URLSearchParams(fields)) || "view="}`;
}

/** The link that opens a task from the view that is shown, so that Back returns to that view. */
export function hrefOfTask(task: string | undefined): string {
  return hrefOf({ ...routeOf(location.hash), task });
}

export function go(route: Route, { replace = false } = {}): void {
  if (replace) location.replace(hrefOf(route));
  else location.hash = hrefOf(route);
  // The browser sends its own event later. If the page were drawn before then, the search box would lose what was typed.
  dispatchEvent(new Event("hashchange"));
}

export function wasVisited(route: Route): boolean {
  return places.has(hrefOf(route));
}

/** Follows the URL. A new view starts at its top, and one that the reader returns to is where they left it. */
export function useRoute(): Route {
  const [hash, setHash] = useState(location.hash);
  const route = routeOf(hash);
  const shown = useRef(route);
  useLayoutEffect(() => {
    history.scrollRestoration = "manual";
    let followed = location.hash;
    const follow = (): void => {
      if (location.hash === followed) return;
      followed = location.hash;
      places.set(hrefOf(shown.current), scrollY);
      setHash(followed);
    };
    addEventListener("hashchange", follow);
    setHash(followed);
    return () => removeEventListener("hashchange", follow);
  }, []);
  useLayoutEffect(() => {
    const left = shown.current.task;
    shown.current = route;
    scrollTo(0, places.get(hrefOf(route)) ?? 0);
    if (left && !route.task) focusLinkTo(left, wasVisited(route));
  }, [hash]);
  return route;
}

/** A task may be listed twice, so a link that is on the screen is preferred. */
function focusLinkTo(task: string, preventScroll: boolean): void {
  const links = [...document.querySelectorAll<HTMLElement>(`[data-task="${CSS.escape(task)}"]`)];
  const isOnScreen = (link: HTMLElement): boolean => {
    const { top } = link.getBoundingClientRect();
    return top >= 0 && top < innerHeight;
  };
  (links.find(isOnScreen) ?? links[0])?.focus({ preventScroll });
}

function routeOf(hash: string): Route {
  return Object.fromEntries(new URLSearchParams(hash.slice(1)));
}
