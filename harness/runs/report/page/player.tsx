import { create } from "asciinema-player";
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

/** A recording, whose player is built only when it is asked for. */
export function Player({ recording }: { recording: string }): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  const holder = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (!holder.current) return undefined;
    const player = create({ data: recording }, holder.current, { autoPlay: true, idleTimeLimit: 2, fit: "width" });
    return () => player.dispose();
  }, [recording, isOpen]);
  return isOpen ? (
    <div class="player" ref={holder} />
  ) : (
    <button type="button" class="play" onClick={() => setOpen(true)}>
      <span aria-hidden="true">▶</span> Play the recording
    </button>
  );
}
