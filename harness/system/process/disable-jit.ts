import { setFlagsFromString } from "node:v8";

/** For a process that does many small things once each. Optimising its code costs more than it saves. */
export function disableJit(): void {
  setFlagsFromString("--no-opt");
}
