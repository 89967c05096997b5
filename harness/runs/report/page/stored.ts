import { useState } from "preact/hooks";

/** Like `useState`, but kept in localStorage so that it survives a reload. */
export function useStored<T>(key: string, initial: T): [T, (value: T) => void] {
  const [value, setValue] = useState<T>(() => {
    try {
      return JSON.parse(localStorage.getItem(key) ?? "null") ?? initial;
    } catch {
      // Some browsers deny storage to a local file, and the stored text may not be JSON.
      return initial;
    }
  });
  const store = (next: T): void => {
    setValue(next);
    try {
      localStorage.setItem(key, JSON.stringify(next));
    } catch {
      // Storage is denied or full, so the value lasts only until the page is closed.
    }
  };
  return [value, store];
}
