import { useLayoutEffect } from "preact/hooks";

export const SHORTCUTS: [key: string, does: string][] = [
  ["j k", "next and previous"],
  ["Enter", "open"],
  ["d", "drop or keep"],
  ["/", "search"],
  ["Esc", "back to the list"],
];

/** Keys act on what the page shows: rows are marked `data-row`, and any control can name its key in `data-key`. */
export function useKeyboard(): void {
  useLayoutEffect(() => {
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  }, []);
}

function onKey(event: KeyboardEvent): void {
  const { key, target } = event;
  const focused = target instanceof HTMLElement ? target : document.body;
  if (event.ctrlKey || event.metaKey || event.altKey || focused.closest(".player")) return;
  const isTyping = focused.matches("input");
  if (isTyping && key !== "ArrowDown" && key !== "Enter") return;

  const rows = [...document.querySelectorAll<HTMLElement>("[data-row]")];
  const row = focused.closest<HTMLElement>("[data-row]");
  const step = isTyping || key === "j" ? 1 : key === "k" ? -1 : 0;
  if (step !== 0 && rows.length > 0) rows[row ? rows.indexOf(row) + step : 0]?.querySelector("a")?.focus();
  else {
    const matches = (control: HTMLElement): boolean =>
      control.dataset.key === key && [row, null].includes(control.closest("[data-row]"));
    const control = [...document.querySelectorAll<HTMLElement>("[data-key]")].find(matches);
    if (!control) return;
    if (control.matches("input")) control.focus();
    else control.click();
  }
  event.preventDefault();
}
