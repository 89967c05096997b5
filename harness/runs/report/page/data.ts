import { useEffect, useState } from "preact/hooks";
import type { Overview, Parts } from "../report-data.ts";

const POLL_INTERVAL = 1000;

function embedded<N extends keyof Parts>(name: N): Parts[N] | undefined {
  const element = document.getElementById(name);
  // While the file is loading, its last element may be incomplete. One with a next sibling is complete.
  return element?.nextSibling ? JSON.parse(element.textContent ?? "") : undefined;
}

export const firstOverview = embedded("overview") as Overview;

/** One part of the report's data, read only when it is shown. On a live page it stays up to date. */
export function usePart<N extends keyof Parts>(name: N): Parts[N] | undefined {
  const [part, setPart] = useState<Parts[N] | undefined>(() =>
    name === "overview" ? (firstOverview as Parts[N]) : embedded(name),
  );
  useEffect(() => {
    if (firstOverview.isLive) return poll(name, setPart);
    const read = (): void => setPart(embedded(name));
    if (!part && document.readyState === "loading") addEventListener("DOMContentLoaded", read);
    else if (!part) read();
    return undefined;
  }, [name]);
  return part;
}

function poll<T>(name: string, onChange: (part: T) => void): () => void {
  let isWanted = true;
  let last = "";
  const ask = async (): Promise<void> => {
    if (!isWanted) return;
    const text = await fetch(`/${name}`).then(
      (response) => (response.ok ? response.text() : last),
      // The server may have stopped. Keep showing the last data, and keep polling.
      () => last,
    );
    if (isWanted && text !== last) onChange(JSON.parse(text));
    last = text;
    setTimeout(ask, POLL_INTERVAL);
  };
  void ask();
  return () => {
    isWanted = false;
  };
}
