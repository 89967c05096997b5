import { useEffect, useState } from "preact/hooks";
import type { Overview, Parts } from "../report-data.ts";

const POLL_INTERVAL = 1000;

/** The parts that a live page has fetched. A view that is opened again shows them at once, and so has its old height. */
const fetched = new Map<string, unknown>();

function embedded<N extends keyof Parts>(name: N): Parts[N] | undefined {
  const element = document.getElementById(name);
  // While the file is loading, its last element may be incomplete. One with a next sibling is complete.
  return element?.nextSibling ? JSON.parse(element.textContent ?? "") : undefined;
}

export const firstOverview = embedded("overview") as Overview;

/**
 * One part of the report's data, read only when it is wanted. On a live page it stays up to date, and `onAnswer` is told
 * each time whether the server answered.
 */
export function usePart<N extends keyof Parts>(
  name: N,
  { isWanted = true, onAnswer }: { isWanted?: boolean; onAnswer?(hasAnswered: boolean): void } = {},
): Parts[N] | undefined {
  const [part, setPart] = useState<Parts[N] | undefined>(() =>
    name === "overview"
      ? (firstOverview as Parts[N])
      : isWanted
        ? ((fetched.get(name) as Parts[N]) ?? embedded(name))
        : undefined,
  );
  useEffect(() => {
    if (!isWanted) return undefined;
    if (firstOverview.isLive) return poll(name, setPart, onAnswer);
    const read = (): void => setPart(embedded(name));
    if (!part && document.readyState === "loading") addEventListener("DOMContentLoaded", read);
    else if (!part) read();
    return undefined;
  }, [name, isWanted]);
  return part;
}

function poll<T>(name: string, onChange: (part: T) => void, onAnswer?: (hasAnswered: boolean) => void): () => void {
  let isWanted = true;
  let last = "";
  const ask = async (): Promise<void> => {
    if (!isWanted) return;
    // If the server has stopped, the last data stays on show, and polling goes on in case it is started again.
    const text = await fetch(`/${name}`)
      .then((response) => (response.ok ? response.text() : last))
      .catch(() => undefined);
    onAnswer?.(text !== undefined);
    if (isWanted && text !== undefined && text !== last) {
      last = text;
      fetched.set(name, JSON.parse(text));
      onChange(fetched.get(name) as T);
    }
    setTimeout(ask, POLL_INTERVAL);
  };
  void ask();
  return () => {
    isWanted = false;
  };
}
