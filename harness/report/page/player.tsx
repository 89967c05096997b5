import { create } from "asciinema-player";
import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";

export function Player({ recording }: { recording: string }): JSX.Element {
  const holder = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (!holder.current) return;
    const player = create({ data: recording }, holder.current, { rows: 14, idleTimeLimit: 2, poster: "npt:99:00" });
    return () => player.dispose();
  }, [recording]);
  return <div class="player" ref={holder} />;
}
