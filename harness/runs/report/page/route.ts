import { useEffect, useState } from "preact/hooks";

/** What the page is showing. It is all kept in the URL's hash, so that links and the back button work. */
export type Route = {
  view?: "tutorial" | "pictures" | "coverage";
  task?: string;
  outcome?: string;
  q?: string;
  /** An index into the overview's `causes`. */
  cause?: string;
  doc?: string;
  line?: string;
};

export function hrefOf(route: Route): string {
  return `#${new URLSearchParams(Object.entries(route).filter((entry): entry is [string, string] => !!entry[1]))}`;
}

export function go(route: Route, { replace = false } = {}): void {
  if (replace) location.replace(hrefOf(route));
  else location.hash = hrefOf(route);
}

export function useRoute(): Route {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = (): void => setHash(location.hash);
    addEventListener("hashchange", follow);
    follow();
    return () => removeEventListener("hashchange", follow);
  }, []);
  return Object.fromEntries(new URLSearchParams(hash.slice(1)));
}
